#include "kernel.h"

int main(int argc, char **argv) {
    int64_t n = argument(argc, argv, 1), rounds = argument(argc, argv, 2), total = 0;
    int64_t *xs = allocate(n, sizeof *xs);
    for (int64_t i = 0; i < n; i++) xs[i] = i * 7 + 3;
    for (int64_t round = 0; round < rounds; round++) {
        int64_t *mapped = allocate(n, sizeof *mapped), *kept = allocate(n, sizeof *kept), count = 0;
        for (int64_t i = 0; i < n; i++) mapped[i] = xs[i] * xs[i] + round;
        for (int64_t i = 0; i < n; i++) {
            if (mapped[i] % 3 != 0) kept[count++] = mapped[i];
        }
        for (int64_t i = 0; i < count; i++) total += kept[i] & 65535;
        free(mapped);
        free(kept);
    }
    printf("%" PRId64 "\n", total);
    free(xs);
}
