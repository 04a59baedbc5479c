/* A URL that passes cannot leave a folder, has one spelling, and means to libcurl what it means to us. */
#include <curl/curl.h>

#include "fetch/url.h"
#include "fuzz/fuzz.h"

static void require_same_port_in_libcurl(const struct url *url)
{
    CURLU *parsed = curl_url();
    char *part = NULL;
    if (url->scheme != SCHEME_RSYNC && curl_url_set(parsed, CURLUPART_URL, url_text(url), 0) == CURLUE_OK) {
        require(curl_url_get(parsed, CURLUPART_USER, &part, 0) == CURLUE_NO_USER);
        require(curl_url_get(parsed, CURLUPART_PORT, &part, CURLU_DEFAULT_PORT) == CURLUE_OK);
        require(strtoul(part, NULL, 10) == url->port);
    }
    curl_free(part);
    curl_url_cleanup(parsed);
}

static void check(struct span text, enum url_kind kind)
{
    rpslsig_error err;
    struct url url;
    if (accepted(url_parse(&url, text, kind, &err), &err)) {
        struct buf path = {0};
        buf_printf(&path, "/%s/%s/", (const char *)url.host.data, url_path(&url));
        require(!strstr(buf_text(&path), "/../") && !strstr(buf_text(&path), "/./") &&
                url_path(&url)[0] != '/');
        require(strlen(url_path(&url)) == url.path.len);
        char *again = url_normalize(buf_span(&url.text), kind, &err);
        require(again && strcmp(again, url_text(&url)) == 0);
        require_same_port_in_libcurl(&url);
        free(again);
        buf_free(&path);
    }
    url_free(&url);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    check(span_of(data, size), URL_OF_FILE);
    check(span_of(data, size), URL_OF_FOLDER);
    return 0;
}
