/* Builds the emitted program, with its calls of malloc counted on standard error. */
#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <stdlib.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

static unsigned long long allocations;

static void *counting_malloc(size_t bytes) {
    static void *(*volatile allocate)(size_t) = malloc; /* Volatile, so that no call is optimised away. */
    allocations++;
    return allocate(bytes);
}

__attribute__((destructor)) static void report(void) { fprintf(stderr, "%llu", allocations); }

#define malloc counting_malloc
#include "program.c"
