/* Runs a fuzz target on each file named, with any compiler. */
#include "base/file.h"
#include "base/limits.h"
#include "fuzz/fuzz.h"

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        struct buf file = {0};
        rpslsig_error err;
        require(file_read(argv[i], MAX_FILE_BYTES, &file, &err));
        /* A copy of just that size, so that AddressSanitizer sees a read past its end. */
        uint8_t *exact = malloc(file.len ? file.len : 1);
        require(exact);
        LLVMFuzzerTestOneInput(memcpy(exact, file.data, file.len), file.len);
        free(exact);
        buf_free(&file);
    }
    printf("%d\n", argc - 1);
    return 0;
}
