/* Runs a program that may recurse or loop without end. Where threads need no extra flag to link, it gets
   one with a large stack, while the first thread flushes its output twenty times a second. */
#ifndef LSTAR_THREADS
#if defined(__GLIBC__) ? __GLIBC__ * 100 + __GLIBC_MINOR__ >= 234 : defined(__linux__) || defined(__APPLE__)
#define LSTAR_THREADS 1
#else
#define LSTAR_THREADS 0
#endif
#endif

#ifndef LSTAR_STACK_BYTES
#define LSTAR_STACK_BYTES (LSTAR_THREADS ? 1u << 30 : 1u << 20)
#endif

typedef struct {
    void (*program)(char **argv);
    char **argv;
    size_t stack_bytes;
    bool is_done;
} ls_job;

static void ls_run_job(ls_job *job) {
    /* The last part is for the C library, and for functions that do not check. */
    ls_stack_limit = LS_STACK_POSITION() - (job->stack_bytes - job->stack_bytes / 8);
    job->program(job->argv);
}

#if LSTAR_THREADS
#include <pthread.h>
#include <sys/resource.h>
#include <time.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

static pthread_mutex_t ls_job_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t ls_job_ended = PTHREAD_COND_INITIALIZER;

static void *ls_job_thread(void *job) {
    ls_flushes_lines = false;
    ls_run_job(job);
    pthread_mutex_lock(&ls_job_lock);
    ((ls_job *)job)->is_done = true;
    pthread_cond_signal(&ls_job_ended);
    pthread_mutex_unlock(&ls_job_lock);
    return NULL;
}

static bool ls_run_in_thread(ls_job job) {
    pthread_t thread;
    pthread_attr_t attributes;
    struct rlimit space;
#ifdef __GLIBC__
    mallopt(M_ARENA_MAX, 1); /* A second arena would reserve 64 MiB. */
#endif
    if (getrlimit(RLIMIT_AS, &space) != 0 || pthread_attr_init(&attributes) != 0) return false;
    for (; job.stack_bytes >= 1u << 20; job.stack_bytes /= 2) {
        if (job.stack_bytes > space.rlim_cur / 4 || pthread_attr_setstacksize(&attributes, job.stack_bytes) != 0) continue;
        if (pthread_create(&thread, &attributes, ls_job_thread, &job) == 0) break;
    }
    pthread_attr_destroy(&attributes);
    if (job.stack_bytes < 1u << 20) return false;
    pthread_mutex_lock(&ls_job_lock);
    while (!job.is_done) {
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_nsec += 50000000;
        until.tv_sec += until.tv_nsec / 1000000000;
        until.tv_nsec %= 1000000000;
        pthread_cond_timedwait(&ls_job_ended, &ls_job_lock, &until);
        ls_flush();
    }
    pthread_mutex_unlock(&ls_job_lock);
    pthread_join(thread, NULL);
    return true;
}
#endif

static void ls_supervise(void (*program)(char **argv), char **argv) {
    ls_job job = {program, argv, LSTAR_STACK_BYTES, false};
#if LSTAR_THREADS
    if (ls_run_in_thread(job)) return;
    job.stack_bytes = 1u << 20;
#endif
    ls_run_job(&job);
}
