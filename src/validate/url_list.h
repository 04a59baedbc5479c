/* The normalized URLs under which one file may be asked for. */
#ifndef VALIDATE_URL_LIST_H
#define VALIDATE_URL_LIST_H

#include "fetch/url.h"
#include "rpki/cert.h"

struct url_list {
    size_t count;
    char *urls[2 * MAX_URLS_TRIED];
};

/* Adds those that may be used, and fails if the list is still empty. */
bool url_list_add(struct url_list *list, enum url_kind kind, const struct span *urls, size_t count,
                  rpslsig_error *err);
bool url_list_has(const struct url_list *list, struct span url);
void url_list_free(struct url_list *list);
/* The normalized URL of a CA's publication folder, ending in a slash. */
char *folder_url_of(const struct cert *ca, rpslsig_error *err);

#endif
