/* The run-time system of an executable made from Janus: its memory, streams and clock.
   files.c follows it in the same text. */

#define _DEFAULT_SOURCE
#include <errno.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

/* As Request and WILD in symbols.rs. */
enum request {
    READ, WRITE, TERMINAL, CLOCK, EXIT, DAMAGED,
    OPEN_FILE, READ_FILE, WRITE_FILE, FILE_SIZE, TRUNCATE_FILE, CLOSE_FILE
};
enum { WILD = INT32_MIN };
enum { HUGE_PAGE = 2 << 20 };

/* The compiler's map of the memory. All but the base count from the base. */
extern const struct plan {
    uint64_t base, below, gap, writable, end, span, stack_size;
    /* The number of the fault that a wild access is reported as. */
    uint64_t address_fault;
    /* Each is a struct run and its bytes. One with the address 0 ends them. */
    unsigned char first_values[];
} janus_plan;

struct run {
    uint32_t address, size, copies;
};

void janus_start(int fault);
static int serve_file(int request, int first, int second, int third, int fourth);

unsigned char *janus_memory;

static struct timespec started;
static int is_terminal;
static sigjmp_buf after_wild_access;

static _Noreturn void cannot_reserve(uint64_t bytes) {
    fprintf(stderr, "error: could not reserve %llu bytes for the program's memory\n",
            (unsigned long long)bytes);
    exit(2);
}

static _Noreturn void stream_has_failed(void) {
    if (errno == EPIPE) _exit(0);
    fprintf(stderr, "error: the program's input or output has failed: %s\n", strerror(errno));
    _exit(2);
}

static int reserves(uint64_t span) {
    void *wanted = janus_memory - janus_plan.below;
    size_t size = janus_plan.below + span;
    void *found = mmap(wanted, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (found != MAP_FAILED && found != wanted) munmap(found, size);
    return found == wanted;
}

static void map_memory(void) {
    const struct plan *plan = &janus_plan;
    const int open = PROT_READ | PROT_WRITE;
    janus_memory = (unsigned char *)(uintptr_t)plan->base;
    /* Under a cap on address space the rest of the span stays unreserved. It is as empty, for the
       system gives out addresses far above it. */
    if (!(reserves(plan->span) || reserves(plan->end))
        || mprotect(janus_memory - plan->below, plan->below - plan->gap, open)
        || mprotect(janus_memory + plan->gap, plan->end - plan->gap, open))
        cannot_reserve(plan->end);
#ifdef MADV_HUGEPAGE
    if (plan->end > 4 * HUGE_PAGE)
        madvise(janus_memory + HUGE_PAGE, plan->end - 2 * HUGE_PAGE, MADV_HUGEPAGE);
#endif
    for (const unsigned char *next = plan->first_values;;) {
        struct run run;
        memcpy(&run, next, sizeof run);
        if (run.address == 0) break;
        next += sizeof run;
        for (uint32_t copy = 0; copy < run.copies; copy++)
            memcpy(janus_memory + run.address + copy * run.size, next, run.size);
        next += run.size;
    }
    mprotect(janus_memory + plan->gap, plan->writable - plan->gap, PROT_READ);
}

static int is_storage(uint64_t lowest, uint32_t address, uint32_t size) {
    return address >= lowest && (uint64_t)address + size <= janus_plan.end;
}

static int read_bytes(uint32_t buffer, uint32_t size) {
    if (!is_storage(janus_plan.writable, buffer, size)) return WILD;
    for (;;) {
        ssize_t count = read(STDIN_FILENO, janus_memory + buffer, size);
        if (count >= 0) return (int)count;
        if (errno == EBADF) return 0;
        if (errno != EINTR) stream_has_failed();
    }
}

/* By way of stdio, so that what a procedure in C has printed comes first. */
static int write_bytes(int stream, uint32_t buffer, uint32_t count) {
    FILE *file = stream == 2 ? stderr : stdout;
    if (!is_storage(janus_plan.gap, buffer, count)) return WILD;
    if (file == stderr && fflush(stdout)) stream_has_failed();
    if (fwrite(janus_memory + buffer, 1, count, file) < count || fflush(file)) stream_has_failed();
    return 0;
}

/* As janus_ir::Host::clock. */
static int read_clock(int which) {
    int since_midnight = which != 0;
    struct timespec now;
    struct tm local;
    clock_gettime(since_midnight ? CLOCK_REALTIME : CLOCK_MONOTONIC, &now);
    if (!since_midnight)
        return (int)(((now.tv_sec - started.tv_sec) * 1000000000LL + now.tv_nsec - started.tv_nsec)
                     / 1000000);
    localtime_r(&now.tv_sec, &local);
    if (which == 2) return -((local.tm_year + 1900) * 10000 + (local.tm_mon + 1) * 100 + local.tm_mday);
    return ((local.tm_hour * 60 + local.tm_min) * 60 + local.tm_sec) * 1000
           + (int)(now.tv_nsec / 1000000);
}

/* The place for a debugger's breakpoint: the program has reported a fault, and its calls are still
   on the stack. The empty assembly keeps the C compiler from dropping the call. */
__attribute__((noinline)) void janus_error(void) {
    __asm__ volatile("");
}

int janus_request(int request, int first, int second, int third, int fourth) {
    switch (request) {
    case READ: return read_bytes(first, second);
    case WRITE: return write_bytes(first, second, third);
    case TERMINAL: return is_terminal;
    case CLOCK: return read_clock(first);
    case EXIT:
        if (fflush(stdout)) stream_has_failed();
        if (first != 0) janus_error();
        exit(first != 0);
    case DAMAGED:
        fputs("error: the program has damaged its own storage (a fault while reporting a fault)\n",
              stderr);
        janus_error();
        exit(1);
    default: return serve_file(request, first, second, third, fourth);
    }
}

/* Any access that is not to Janus memory comes from C, and is repeated without a handler. */
static void on_wild_access(int number, siginfo_t *cause, void *context) {
    uintptr_t offset = (uintptr_t)cause->si_addr - (janus_plan.base - janus_plan.below);
    (void)context;
    if (offset < janus_plan.below + janus_plan.span) siglongjmp(after_wild_access, 1);
    signal(number, SIG_DFL);
    raise(number);
}

static void *run_program(void *unused) {
    if (sigsetjmp(after_wild_access, 1)) janus_start((int)janus_plan.address_fault);
    janus_start(0);
    return unused;
}

int main(void) {
    struct sigaction action = {.sa_sigaction = on_wild_access, .sa_flags = SA_SIGINFO};
    static char buffer[1 << 16];
    pthread_attr_t attributes;
    pthread_t thread;

    clock_gettime(CLOCK_MONOTONIC, &started);
    is_terminal = isatty(STDOUT_FILENO);
    setvbuf(stdout, buffer, is_terminal ? _IOLBF : _IOFBF, sizeof buffer);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    sigaction(SIGSEGV, &action, NULL);
    sigaction(SIGBUS, &action, NULL);
    map_memory();
    /* A thread is the portable way to a stack of a chosen size. */
    if (pthread_attr_init(&attributes)
        || pthread_attr_setstacksize(&attributes, janus_plan.stack_size)
        || pthread_create(&thread, &attributes, run_program, NULL))
        cannot_reserve(janus_plan.end + janus_plan.stack_size);
    pthread_join(thread, NULL);
    return 1;
}
