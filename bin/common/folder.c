#include "folder.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "cli.h"

static int is_shown(const struct dirent *entry)
{
    return entry->d_name[0] != '.';
}

static bool visit_entry(const char *folder, const char *name, bool (*visit)(void *context, const char *path),
                        void *context)
{
    char *path;
    struct stat own;
    struct stat target;
    if (asprintf(&path, "%s%s%s", folder, folder[strlen(folder) - 1] == '/' ? "" : "/", name) < 0)
        cli_out_of_memory();
    bool done = lstat(path, &own) == 0 && stat(path, &target) == 0;
    if (!done)
        cli_fail_errno(path);
    /* A link to a folder could lead in a circle, and a pipe could block. */
    else if (S_ISDIR(own.st_mode) || S_ISREG(target.st_mode))
        done = each_input_file(path, visit, context);
    free(path);
    return done;
}

bool each_input_file(const char *path, bool (*visit)(void *context, const char *path), void *context)
{
    struct stat info;
    struct dirent **entries = NULL;
    if (strcmp(path, "-") == 0 || stat(path, &info) != 0 || !S_ISDIR(info.st_mode))
        return visit(context, path);
    int count = scandir(path, &entries, is_shown, alphasort);
    bool done = count >= 0;
    if (!done)
        cli_fail_errno(path);
    for (int i = 0; i < count; i++) {
        done = done && visit_entry(path, entries[i]->d_name, visit, context);
        free(entries[i]);
    }
    free(entries);
    return done;
}
