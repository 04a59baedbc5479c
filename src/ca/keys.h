/* The configuration keys that describe one action of rpsl-pki. */
#ifndef CA_KEYS_H
#define CA_KEYS_H

#include "config/key.h"

extern const struct config_key ca_keys[];

#endif
