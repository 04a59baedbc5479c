/* A folder given as an argument stands for the files in it. */
#ifndef COMMON_FOLDER_H
#define COMMON_FOLDER_H

#include <stdbool.h>

/* Calls `visit` for each regular file below a folder, by name, leaving out names that start with a dot; for
 * any other path, just once. Stops when that returns false. Says why, and gives false, if a folder cannot be
 * read. */
bool each_input_file(const char *path, bool (*visit)(void *context, const char *path), void *context);

#endif
