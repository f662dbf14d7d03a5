#include "kernel.h"

static void sweep(int64_t n, const double *restrict from, double *restrict to) {
    for (int64_t y = 1; y < n - 1; y++) {
        for (int64_t x = 1; x < n - 1; x++) {
            const double *at = &from[y * n + x];
            to[y * n + x] = 0.5 * at[0] + 0.125 * (at[-n] + at[n] + at[-1] + at[1]);
        }
    }
}

int main(int argc, char **argv) {
    int64_t n = argument(argc, argv, 1), rounds = argument(argc, argv, 2);
    double *a = allocate(n * n, sizeof *a), *b = allocate(n * n, sizeof *b), sum = 0;
    for (int64_t i = 0; i < n * n; i++) a[i] = b[i] = (double)(i * 37 % 101);
    for (int64_t round = 0; round < rounds; round++) {
        sweep(n, a, b);
        sweep(n, b, a);
    }
    for (int64_t i = 0; i < n * n; i++) sum += a[i];
    printf("%" PRId64 "\n", (int64_t)(sum * 1000000.0));
    free(a);
    free(b);
}
