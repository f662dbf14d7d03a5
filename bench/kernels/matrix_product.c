#include "kernel.h"

static void multiply(int64_t n, const double *restrict a, const double *restrict b, double *restrict c) {
    for (int64_t i = 0; i < n; i++) {
        for (int64_t j = 0; j < n; j++) {
            double sum = 0;
            for (int64_t k = 0; k < n; k++) sum += a[i * n + k] * b[k * n + j];
            c[i * n + j] = sum;
        }
    }
}

int main(int argc, char **argv) {
    int64_t n = argument(argc, argv, 1), rounds = argument(argc, argv, 2);
    double *a = allocate(n * n, sizeof *a), *b = allocate(n * n, sizeof *b), *c = allocate(n * n, sizeof *c);
    double total = 0;
    for (int64_t i = 0; i < n; i++) {
        for (int64_t j = 0; j < n; j++) a[i * n + j] = (double)((i + 2 * j) % 7);
    }
    for (int64_t round = 0; round < rounds; round++) {
        for (int64_t i = 0; i < n; i++) {
            for (int64_t j = 0; j < n; j++) b[i * n + j] = (double)((i * j + round) % 5);
        }
        multiply(n, a, b, c);
        double sum = 0;
        for (int64_t i = 0; i < n * n; i++) sum += c[i];
        total += sum;
    }
    printf("%" PRId64 "\n", (int64_t)total);
    free(a);
    free(b);
    free(c);
}
