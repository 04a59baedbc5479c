/* Both ways of opening a mirror's file: in one system call, and by steps where that call is refused. */
#include "support/unit.h"

#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "fetch/mirror.h"

static const unsigned answers[] = {SECCOMP_RET_ALLOW, SECCOMP_RET_ERRNO | ENOSYS, SECCOMP_RET_ERRNO | EPERM};

/* Check runs each test in a process of its own. */
static void answer_openat2_with(unsigned answer)
{
    struct sock_filter steps[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_openat2, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, answer),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    struct sock_fprog program = {COUNT(steps), steps};
    ck_assert(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
    ck_assert(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0);
}

START_TEST(only_plain_files_are_read)
{
    static const char *const absent[] = {"link/a.cer", "host/link.cer", "host/fifo.cer", "host",
                                         "host/b.cer"};
    char folder[] = "/tmp/rpslsig-test-XXXXXX";
    rpslsig_error err;
    struct buf contents = {0};
    ck_assert(mkdtemp(folder) && chdir(folder) == 0 && mkdir("host", 0700) == 0);
    ck_assert(file_write("host/a.cer", SPAN("published"), 0, &err));
    ck_assert(symlink("host", "link") == 0 && symlink("a.cer", "host/link.cer") == 0);
    ck_assert(mkfifo("host/fifo.cer", 0600) == 0);

    answer_openat2_with(answers[_i]);
    ck_assert(mirror_read_below(folder, "host/a.cer", &contents, &err));
    for (size_t i = 0; i < COUNT(absent); i++)
        ck_assert_msg(!mirror_read_below(folder, absent[i], &contents, &err) && !err.reason, "%s", absent[i]);
    assert_and_free(&contents, "published");
    folder_remove(folder);
}
END_TEST

TESTS("mirror")
{
    add_table_test(tests, only_plain_files_are_read, answers);
}
