#include "fetch/http_settings.h"

#include <stdlib.h>
#include <sys/stat.h>

#include "base/limits.h"
#include "der/pem.h"

static bool add_certificates(struct buf *bundle, const char *path, rpslsig_error *err)
{
    struct buf file = {0};
    struct stat info;
    bool done = stat(path, &info) != 0 || !S_ISREG(info.st_mode) ||
                file_read(path, MAX_FILE_BYTES, &file, err) || !error_is_abort(err);
    struct span rest = buf_span(&file);
    for (struct span body; pem_find(rest, "CERTIFICATE", &body);
         rest = span_from(rest, (size_t)(body.data + body.len - rest.data))) {
        struct buf der = {0};
        if (base64_decode(body, &der))
            pem_write(bundle, "CERTIFICATE", buf_span(&der));
        bundle->failed |= der.failed;
        buf_free(&der);
    }
    buf_wipe(&file);
    return done && buf_ok(bundle, err);
}

/* OpenSSL itself reads a folder only through the links that "openssl rehash" makes. */
static bool read_folder(struct http_settings *settings, rpslsig_error *err)
{
    struct names names = {0};
    bool done = folder_list(settings->tls_ca.text, "", &names, err) || !error_is_abort(err);
    for (size_t i = 0; done && i < names.count; i++)
        done =
            add_certificates(&settings->bundle, path_within(settings->tls_ca.text, names.items[i]).text, err);
    names_free(&names);
    return done;
}

static bool load_trust(struct http_settings *settings, const char *tls_ca, rpslsig_error *err)
{
    if (tls_ca && !path_exists(tls_ca))
        return fail_errno(err, tls_ca);
    /* libcurl, unlike the curl command, reads neither variable. */
    tls_ca = tls_ca ? tls_ca : secure_getenv("CURL_CA_BUNDLE");
    tls_ca = tls_ca ? tls_ca : secure_getenv("SSL_CERT_FILE");
    if (tls_ca && *tls_ca)
        settings->tls_ca = path_absolute(tls_ca);
    settings->is_folder = path_is_folder(settings->tls_ca.text);
    return !settings->is_folder || read_folder(settings, err);
}

static bool is_proxy_url(struct span url)
{
    size_t host_at = span_starts(url, SPAN("http://")) ? 7 : span_starts(url, SPAN("https://")) ? 8 : url.len;
    return host_at < url.len && url.data[host_at] != '/' && !span_has(url, ' ');
}

bool http_settings_load(struct http_settings *settings, const rpslsig_config *config, rpslsig_error *err)
{
    const char *proxy = rpslsig_config_get(config, "proxy");
    if (proxy && !is_proxy_url(span_str(proxy)))
        return fail(err, RPSLSIG_USAGE, "proxy: that is not a URL such as http://proxy.example.net:3128");
    if (proxy && !(settings->proxy = strdup(proxy)))
        return no_memory(err);
    return load_trust(settings, rpslsig_config_get(config, "tls-ca"), err);
}

void http_settings_free(struct http_settings *settings)
{
    buf_free(&settings->bundle);
    free(settings->proxy);
}
