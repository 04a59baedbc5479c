/* The configuration keys that say where files come from. */
#ifndef FETCH_KEYS_H
#define FETCH_KEYS_H

#include "config/key.h"

extern const struct config_key fetch_keys[];

#endif
