/* What the first-order C kernels share. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

static inline int64_t argument(int argc, char **argv, int index) {
    if (index >= argc) exit(2);
    return atoll(argv[index]);
}

/* Not zeroed: each kernel writes an element before it reads it. */
static inline void *allocate(int64_t count, size_t size) {
    void *memory = malloc((size_t)count * size);
    if (!memory) exit(3);
    return memory;
}

static inline int64_t next_random(int64_t state) { return (state * 1103515245 + 12345) & 2147483647; }
