/* Whom HTTPS trusts, and whether HTTP(S) goes through a proxy. */
#ifndef FETCH_HTTP_SETTINGS_H
#define FETCH_HTTP_SETTINGS_H

#include "base/file.h"

struct http_settings {
    struct path tls_ca; /* empty for the system's */
    bool is_folder;
    struct buf bundle; /* the certificates in that folder */
    char *proxy;       /* NULL for none; it may hold a password, so it is never shown */
};

/* Into zeroed `settings`. Call http_settings_free() whatever it returns. */
bool http_settings_load(struct http_settings *settings, const rpslsig_config *config, rpslsig_error *err);
void http_settings_free(struct http_settings *settings);

#endif
