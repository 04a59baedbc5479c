/* The configuration keys that say what is trusted, when, and how strictly. */
#ifndef VALIDATE_KEYS_H
#define VALIDATE_KEYS_H

#include "config/key.h"

extern const struct config_key validate_keys[];

#endif
