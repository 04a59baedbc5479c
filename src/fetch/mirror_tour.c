/* Going through all the files of a mirror. */
#include "fetch/mirror.h"

#include <dirent.h>
#include <sys/stat.h>

#define MAX_FOLDER_DEPTH 16
/* The operator lays out hosts and modules, and may link them. */
#define LINKED_DEPTH 2

struct tour {
    const struct names *roots;
    const char *root;
    const char *suffix;
    struct visitor visitor;
    struct buf path; /* below the root */
    struct buf contents;
};

static bool visit_file(struct tour *tour, size_t depth, rpslsig_error *err)
{
    struct buf text = {0};
    struct url url = {0};
    /* A mirror does not say by which scheme a file came, and either leads back to it. */
    buf_str(&text, depth > LINKED_DEPTH ? "rsync://" : "https://");
    url_encode_for_signature(&text, buf_span(&tour->path));
    tour->contents.len = 0;
    bool is_read = buf_ok(&text, err) && url_parse(&url, buf_span(&text), URL_OF_FILE, err) &&
                   mirror_read(tour->root, &url, NULL, &tour->contents, err);
    bool done =
        is_read ? tour->visitor.visit(tour->visitor.context, url_text(&url), buf_span(&tour->contents), err)
                : !error_is_abort(err);
    url_free(&url);
    buf_free(&text);
    return done;
}

static bool is_root(const struct tour *tour, const char *path)
{
    for (size_t i = 0; i < tour->roots->count; i++)
        if (strcmp(tour->roots->items[i], path) == 0)
            return true;
    return false;
}

static bool is_folder_to_enter(struct tour *tour, unsigned char type, size_t depth)
{
    struct stat info;
    if (type == DT_REG || depth == MAX_FOLDER_DEPTH)
        return false;
    struct path path = path_within(tour->root, buf_text(&tour->path));
    return (depth <= LINKED_DEPTH ? stat : lstat)(path.text, &info) == 0 && S_ISDIR(info.st_mode) &&
           !is_root(tour, path.text);
}

static bool visit_folder(struct tour *tour, size_t depth, rpslsig_error *err)
{
    DIR *folder = opendir(path_within(tour->root, buf_text(&tour->path)).text);
    size_t len = tour->path.len;
    bool done = true;
    for (const struct dirent *entry; done && folder && (entry = readdir(folder));) {
        if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0)
            continue;
        tour->path.len = len;
        buf_printf(&tour->path, "%s%s", len ? "/" : "", entry->d_name);
        if (!buf_ok(&tour->path, err))
            done = false;
        else if (is_folder_to_enter(tour, entry->d_type, depth + 1))
            done = visit_folder(tour, depth + 1, err);
        else if (span_ends(span_str(entry->d_name), span_str(tour->suffix)))
            done = visit_file(tour, depth + 1, err);
    }
    if (folder)
        closedir(folder);
    return done;
}

bool mirror_each_file(const struct names *roots, size_t which, const char *suffix, struct visitor visitor,
                      rpslsig_error *err)
{
    struct tour tour = {.roots = roots, .root = roots->items[which], .suffix = suffix, .visitor = visitor};
    bool done = visit_folder(&tour, 0, err);
    buf_free(&tour.path);
    buf_free(&tour.contents);
    return done;
}
