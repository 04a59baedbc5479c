#include "validate/trusted.h"

#include <stdlib.h>

#include "base/text.h"
#include "config/config.h"

static bool read_locator(struct anchor *anchor, rpslsig_error *err)
{
    struct buf file = {0};
    bool done = file_read(anchor->path, MIB, &file, err) &&
                (tal_parse(&anchor->tal, buf_span(&file), err) || fail_in(err, "%s", anchor->path));
    buf_free(&file);
    return done || fail_as(err, RPSLSIG_USAGE);
}

/* The file's name without its extension, as other validators name anchors. */
static char *name_of(const char *path, rpslsig_error *err)
{
    const char *name = path_name(path);
    const char *dot = strrchr(name, '.');
    struct buf escaped = {0};
    text_escape(&escaped, span_of(name, dot && dot != name ? (size_t)(dot - name) : strlen(name)));
    return buf_take(&escaped, err);
}

static bool add_anchor(struct anchors *anchors, enum anchor_kind kind, const char *path, rpslsig_error *err)
{
    struct anchor *grown = realloc(anchors->items, (anchors->count + 1) * sizeof *grown);
    if (!grown)
        return no_memory(err);
    anchors->items = grown;
    struct anchor *anchor = &grown[anchors->count++];
    *anchor = (struct anchor){.kind = kind, .path = strdup(path), .name = name_of(path, err)};
    if (!anchor->path || !anchor->name)
        return no_memory(err);
    if (kind == ANCHOR_LOCATOR)
        return read_locator(anchor, err);
    anchor->cert = cert_read(path, err);
    return anchor->cert != NULL;
}

static bool add_folder(struct anchors *anchors, const char *folder, rpslsig_error *err)
{
    struct names names = {0};
    bool done = folder_list(folder, ".tal", &names, err);
    for (size_t i = 0; done && i < names.count; i++)
        done = add_anchor(anchors, ANCHOR_LOCATOR, path_within(folder, names.items[i]).text, err);
    names_free(&names);
    return done;
}

static bool add_locators(struct anchors *anchors, const char *path, rpslsig_error *err)
{
    size_t before = anchors->count;
    if (!path_is_folder(path))
        return add_anchor(anchors, ANCHOR_LOCATOR, path, err);
    return add_folder(anchors, path, err) &&
           (anchors->count > before || fail(err, RPSLSIG_USAGE, "%s: the folder has no .tal file", path));
}

bool anchors_load(struct anchors *anchors, const rpslsig_config *config, rpslsig_error *err)
{
    static const char *const system_folders[] = {"/etc/tals", "/etc/rpki"};
    bool done = true;
    size_t cursor = 0;
    for (const struct setting *setting; done && (setting = config_next(config, &cursor));) {
        if (strcmp(setting->key, "tal") == 0)
            done = add_locators(anchors, setting->value, err);
        else if (strcmp(setting->key, "ta") == 0)
            done = add_anchor(anchors, ANCHOR_CERTIFICATE, setting->value, err);
        else if (strcmp(setting->key, "eta") == 0)
            done = add_anchor(anchors, ANCHOR_EXTERNAL, setting->value, err);
    }
    if (rpslsig_config_get(config, "pin"))
        return done;
    for (size_t i = 0; done && !anchors->count && i < COUNT(system_folders); i++)
        done = !path_is_folder(system_folders[i]) || add_folder(anchors, system_folders[i], err);
    return done;
}

void anchors_free(struct anchors *anchors)
{
    for (size_t i = 0; i < anchors->count; i++) {
        struct anchor *anchor = &anchors->items[i];
        free(anchor->path);
        free(anchor->name);
        tal_free(&anchor->tal);
        shared_release(anchor->cert);
    }
    free(anchors->items);
}

struct rsa_key *anchor_key(const struct anchor *anchor)
{
    return anchor->kind == ANCHOR_LOCATOR ? anchor->tal.key : anchor->cert->key;
}
