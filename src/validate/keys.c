#include "validate/keys.h"

const struct config_key validate_keys[] = {
    {.name = "tal", .type = VALUE_PATH, .rivals = ANCHOR_KEYS},
    {.name = "ta", .type = VALUE_PATH, .rivals = ANCHOR_KEYS},
    {.name = "eta", .type = VALUE_PATH, .rivals = ANCHOR_KEYS},
    {.name = "at", .type = VALUE_TIME},
    {.name = "strict", .type = VALUE_FLAG},
    {.name = "no-manifests", .type = VALUE_FLAG},
    {0},
};
