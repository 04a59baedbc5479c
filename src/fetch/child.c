#include "fetch/child.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/limits.h"

#define MAX_CHILD_MEMORY (1024 * MIB)

struct path child_find(const char *program)
{
    const char *variable = secure_getenv("PATH");
    struct span folders = span_str(variable ? variable : "/usr/local/bin:/usr/bin:/bin");
    for (struct span folder; span_token(&folders, ":", &folder);) {
        struct path path = path_format("%.*s/%s", (int)folder.len, (const char *)folder.data, program);
        if (path.text[0] == '/' && access(path.text, X_OK) == 0 && !path_is_folder(path.text))
            return path;
    }
    return (struct path){""};
}

static void close_above_stderr(void)
{
#ifdef SYS_close_range
    if (syscall(SYS_close_range, 3U, ~0U, 0U) == 0)
        return;
#endif
    for (int fd = 3; fd < 65536; fd++)
        close(fd);
}

/* Only async-signal-safe calls. posix_spawn() cannot set limits, or tie the child's life to ours. */
static _Noreturn void become(const struct child *child, int output)
{
    struct rlimit file_size = {child->max_file_bytes, child->max_file_bytes};
    struct rlimit memory = {MAX_CHILD_MEMORY, MAX_CHILD_MEMORY};
    struct rlimit no_core = {0, 0};
    sigset_t none;
    setsid();
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    /* A daemon may have closed 0 to 2, so the pipe is moved out of their way first. */
    output = fcntl(output, F_DUPFD, 3);
    int null = open("/dev/null", O_RDWR);
    if (output < 0 || null < 0 || dup2(null, STDIN_FILENO) < 0 || dup2(output, STDERR_FILENO) < 0 ||
        dup2(output, STDOUT_FILENO) < 0)
        _exit(127);
    close_above_stderr();
    for (int number = 1; number < NSIG; number++)
        (void)signal(number, SIG_DFL);
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    setrlimit(RLIMIT_CORE, &no_core);
    setrlimit(RLIMIT_FSIZE, &file_size);
    setrlimit(RLIMIT_AS, &memory);
    execve(child->program, (char *const *)child->arguments, (char *const *)child->environment);
    _exit(127);
}

static void collect(int fd, int64_t deadline_us, struct buf *output)
{
    while (clock_steady_us() < deadline_us) {
        uint8_t block[4096];
        struct pollfd readable = {fd, POLLIN, 0};
        if (poll(&readable, 1, milliseconds_until(deadline_us)) <= 0)
            continue;
        ssize_t got = read(fd, block, sizeof block);
        if (got == 0 || (got < 0 && errno != EINTR))
            return;
        if (got > 0 && output->len < MIB)
            buf_add(output, span_of(block, (size_t)got));
    }
}

static int finish(pid_t pid, int64_t deadline_us)
{
    siginfo_t info = {0};
    /* It stays a zombie until its group is killed, so that the number cannot be someone else's by then. */
    while (!info.si_pid) {
        if (waitid(P_PID, (id_t)pid, &info, WEXITED | WNOHANG | WNOWAIT) != 0 && errno != EINTR)
            return CHILD_STATUS_UNKNOWN; /* the program ignores SIGCHLD, or reaps for itself */
        if (clock_steady_us() >= deadline_us)
            break;
        if (!info.si_pid)
            poll(NULL, 0, 1);
    }
    kill(-pid, SIGKILL);
    kill(pid, SIGKILL);
    while (waitpid(pid, NULL, 0) < 0 && errno == EINTR)
        continue;
    if (!info.si_pid)
        return CHILD_TIMED_OUT;
    return info.si_code == CLD_EXITED ? info.si_status : CHILD_STATUS_UNKNOWN;
}

bool child_run(const struct child *child, int *status, struct buf *output, rpslsig_error *err)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return fail_errno(err, "cannot make a pipe");
    /* Our handlers must not run in the child. */
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pid_t pid = fork();
    if (pid == 0)
        become(child, ends[1]);
    if (pid < 0)
        error_errno(err, "cannot start a process");
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    close(ends[1]);
    if (pid > 0) {
        collect(ends[0], child->deadline_us, output);
        *status = finish(pid, child->deadline_us);
    }
    close(ends[0]);
    return pid > 0 && buf_ok(output, err);
}
