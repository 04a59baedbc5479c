#include "fetch/mirror.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>
#ifdef SYS_openat2
#include <linux/openat2.h>
#endif

#include "base/limits.h"
#include "crypto/crypto.h"

#define FILE_FLAGS (O_RDONLY | O_NONBLOCK | O_NOCTTY)

static bool add_matches(struct names *roots, const char *folder, const char *pattern, rpslsig_error *err)
{
    struct buf escaped = {0};
    for (const char *c = folder; *c; c++)
        buf_printf(&escaped, "%s%c", strchr("*?[\\", *c) ? "\\" : "", *c);
    buf_printf(&escaped, "/%s/", pattern);
    glob_t found = {0};
    bool done = buf_ok(&escaped, err) &&
                (glob(buf_text(&escaped), 0, NULL, &found) != GLOB_NOSPACE || no_memory(err));
    for (size_t i = 0; done && i < found.gl_pathc; i++)
        done = names_add(roots, span_str(path_trimmed(found.gl_pathv[i]).text), err);
    globfree(&found);
    buf_free(&escaped);
    return done;
}

#define HEX "[0-9A-Fa-f]"

/* What a validator has accepted comes before what it has only fetched. */
static const char *const layouts[] = {
    "store/*",                       /* routinator dump */
    "rsync",                         /* that, and Routinator's own folder */
    "rrdp/*/rsync/rsync:",           /* routinator dump, of RRDP */
    "*.tal/rsync",                   /* FORT 1.6 */
    HEX HEX HEX HEX HEX HEX HEX HEX, /* FORT 1.5, of RRDP */
    ".rrdp/*",                       /* rpki-client, of RRDP: the files that no manifest lists */
};

bool mirror_add_roots(struct names *roots, const char *folder, rpslsig_error *err)
{
    if (!path_is_folder(folder))
        return fail(err, RPSLSIG_USAGE, "%s: the --repo folder does not exist", folder);
    bool done = names_add(roots, span_str(folder), err);
    for (size_t i = 0; done && i < COUNT(layouts); i++)
        done = add_matches(roots, folder, layouts[i], err);
    return done;
}

static bool fail_to_open(const char *name, rpslsig_error *err)
{
    if (errno == ENOENT || errno == ENOTDIR || errno == ELOOP || errno == ENAMETOOLONG) {
        err->reason = RPSLSIG_NO_REASON;
        err->message[0] = '\0';
        return false;
    }
    error_errno(err, name);
    return fail_as(err, RPSLSIG_FETCH_FAILED);
}

/* Closes `fd`. */
static int open_by_steps(int fd, const char *path)
{
    struct span rest = span_str(path);
    for (struct span part; fd >= 0 && span_split(&rest, '/', &part);) {
        char name[NAME_MAX + 2] = "";
        memcpy(name, part.data, span_upto(part, NAME_MAX + 1).len);
        int flags = rest.data ? O_PATH | O_DIRECTORY : FILE_FLAGS;
        int next = openat(fd, name, flags | O_NOFOLLOW | O_CLOEXEC);
        fd_close_quietly(fd);
        fd = next;
    }
    return fd;
}

static int open_without_links(int root, const char *path)
{
#ifdef SYS_openat2
    struct open_how how = {.flags = FILE_FLAGS | O_CLOEXEC,
                           .resolve = RESOLVE_NO_SYMLINKS | (root == AT_FDCWD ? 0 : RESOLVE_BENEATH)};
    return (int)syscall(SYS_openat2, root, path, &how, sizeof how);
#else
    (void)root;
    (void)path;
    errno = ENOSYS;
    return -1;
#endif
}

/* A mirror holds what strangers published, so a link in it could lead anywhere, and a FIFO could block. */
static int open_below(const char *folder, const char *path)
{
    /* One call does for three where the operator's part of the path has no link either. */
    bool stays_below = *folder && !strstr(path, "..");
    int fd = stays_below ? open_without_links(AT_FDCWD, path_format("%s/%s", folder, path).text) : -1;
    int root = fd < 0 ? open(folder, O_PATH | O_DIRECTORY | O_CLOEXEC) : -1;
    if (root < 0)
        return fd;
    fd = open_without_links(root, path);
    /* Linux before 5.6 lacks the call, and some containers forbid it. */
    if (fd < 0 && (errno == ENOSYS || errno == EPERM))
        return open_by_steps(root, path);
    fd_close_quietly(root);
    return fd;
}

bool mirror_read_below(const char *folder, const char *path, struct buf *out, rpslsig_error *err)
{
    struct stat info;
    int fd = open_below(folder, path);
    if (fd < 0)
        return fail_to_open(path_within(folder, path).text, err);
    errno = ENOENT;
    bool done;
    if (fstat(fd, &info) != 0 || !S_ISREG(info.st_mode))
        done = fail_to_open(path, err);
    else
        done = fd_read_all(fd, path, MAX_FILE_BYTES, out, err) ||
               (err->reason == RPSLSIG_IO && fail_as(err, RPSLSIG_FETCH_FAILED));
    close(fd);
    return done;
}

static bool read_names(const char *folder, struct buf *out, rpslsig_error *err)
{
    struct names names = {0};
    bool done = folder_list(folder, "", &names, err) || (!error_is_abort(err) && fail_to_open(folder, err));
    for (size_t i = 0; done && i < names.count; i++)
        buf_printf(out, "%s\n", names.items[i]);
    names_free(&names);
    return done && buf_ok(out, err);
}

/* rpki-client files an anchor under its TAL's name, and Routinator's dump under the hash of its URL. */
static bool read_anchor(const char *root, const struct url *url, const char *name, struct buf *out,
                        rpslsig_error *err)
{
    if (mirror_read_below(path_format("%s/ta/%s", root, name).text, path_name(url_path(url)), out, err))
        return true;
    if (err->reason != RPSLSIG_NO_REASON)
        return false;
    /* Routinator doubles the slash after the host of an HTTPS URL. */
    struct path hashed = path_format("%.*s%s%s", (int)url->origin_len, url_text(url),
                                     url->scheme == SCHEME_RSYNC ? "" : "/", url_text(url) + url->origin_len);
    struct digest digest = sha256(span_str(hashed.text));
    struct span authority = url_authority(url);
    char hash[2 * SHA256_BYTES + 1];
    hex_write(hash, BYTES_OF(digest));
    for (char *digit = hash; *digit; digit++)
        *digit = (char)to_lower((uint8_t)*digit);
    struct path path = path_format("ta/%s/%.*s/%s.cer", url->scheme == SCHEME_RSYNC ? "rsync" : "https",
                                   (int)authority.len, (const char *)authority.data, hash);
    return mirror_read_below(root, path.text, out, err);
}

bool mirror_read(const char *root, const struct url *url, const char *anchor_name, struct buf *out,
                 rpslsig_error *err)
{
    struct span authority = url_authority(url);
    const char *path = url_path(url);
    errno = ENOENT;
    if (!*path)
        return fail_to_open(root, err);
    /* The operator lays out hosts and modules, and may link them; what lies below is the publisher's. */
    const char *below = url_is_folder(url) ? strchr(path, '\0') : path + strcspn(path, "/") + 1;
    if (!strchr(path, '/'))
        below = path;
    struct path folder = path_format("%s/%.*s/%.*s", root, (int)authority.len, (const char *)authority.data,
                                     (int)(below - path), path);
    if (url_is_folder(url))
        return read_names(folder.text, out, err);
    if (mirror_read_below(folder.text, below, out, err))
        return true;
    if (!anchor_name || err->reason != RPSLSIG_NO_REASON)
        return false;
    return read_anchor(root, url, anchor_name, out, err);
}
