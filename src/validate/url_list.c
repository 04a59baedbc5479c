#include "validate/url_list.h"

#include <stdlib.h>

bool url_list_has(const struct url_list *list, struct span url)
{
    for (size_t i = 0; i < list->count; i++)
        if (span_equal(span_str(list->urls[i]), url))
            return true;
    return false;
}

bool url_list_add(struct url_list *list, enum url_kind kind, const struct span *urls, size_t count,
                  rpslsig_error *err)
{
    if (!count && !list->count)
        return fail(err, RPSLSIG_URL_REFUSED, "no URL is given");
    for (size_t i = 0; i < count && list->count < COUNT(list->urls); i++) {
        char *url = url_normalize(urls[i], kind, err);
        if (!url && error_is_abort(err))
            return false;
        if (url && !url_list_has(list, span_str(url)))
            list->urls[list->count++] = url;
        else
            free(url);
    }
    return list->count > 0;
}

void url_list_free(struct url_list *list)
{
    while (list->count)
        free(list->urls[--list->count]);
}

char *folder_url_of(const struct cert *ca, rpslsig_error *err)
{
    return url_normalize(ca->repository.urls[0], URL_OF_FOLDER, err);
}
