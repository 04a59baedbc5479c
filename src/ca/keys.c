#include "ca/keys.h"

const struct config_key ca_keys[] = {
    {.name = "name", .type = VALUE_TEXT, .traits = NOT_IN_FILE},
    {.name = "resources", .type = VALUE_TEXT, .traits = NOT_IN_FILE},
    {.name = "origins", .type = VALUE_TEXT, .traits = NOT_IN_FILE},
    {.name = "object", .type = VALUE_PATH, .traits = NOT_IN_FILE},
    {.name = "request", .type = VALUE_PATH, .traits = NOT_IN_FILE},
    {.name = "parent", .type = VALUE_PATH, .traits = NOT_IN_FILE},
    {.name = "cert-url", .type = VALUE_TEXT, .traits = NOT_IN_FILE},
    {.name = "crl-url", .type = VALUE_TEXT, .traits = NOT_IN_FILE},
    {.name = "signers-url", .type = VALUE_TEXT, .traits = NOT_IN_FILE},
    {.name = "publish-dir", .type = VALUE_PATH, .traits = NOT_IN_FILE},
    {.name = "next-update", .type = VALUE_DURATION, .traits = NOT_IN_FILE | POSITIVE},
    {.name = "compound", .type = VALUE_FLAG, .traits = NOT_IN_FILE},
    {.name = "manage", .type = VALUE_FLAG, .traits = NOT_IN_FILE},
    {.name = "subordinate", .type = VALUE_FLAG, .traits = NOT_IN_FILE},
    {.name = "listed", .type = VALUE_FLAG, .traits = NOT_IN_FILE},
    {.name = "encrypt", .type = VALUE_FLAG, .traits = NOT_IN_FILE},
    {0},
};
