#include "kernel.h"

static inline int before(int64_t a, int64_t b, int64_t mask) {
    return (a & mask) == (b & mask) ? a < b : (a & mask) < (b & mask);
}

static void sort(int64_t *xs, int64_t low, int64_t high, int64_t mask) {
    if (low >= high) return;
    int64_t pivot = xs[(low + high) >> 1], i = low, j = high;
    while (i <= j) {
        while (before(xs[i], pivot, mask)) i++;
        while (before(pivot, xs[j], mask)) j--;
        if (i <= j) {
            int64_t x = xs[i];
            xs[i++] = xs[j];
            xs[j--] = x;
        }
    }
    sort(xs, low, j, mask);
    sort(xs, i, high, mask);
}

int main(int argc, char **argv) {
    int64_t n = argument(argc, argv, 1), rounds = argument(argc, argv, 2), state = 1, check = 0;
    int64_t *xs = allocate(n, sizeof *xs);
    for (int64_t round = 0; round < rounds; round++) {
        for (int64_t i = 0; i < n; i++) xs[i] = state = next_random(state);
        sort(xs, 0, n - 1, ((int64_t)256 << round) - 1);
        for (int64_t i = 0; i < n; i++) check = (check * 31 + xs[i]) & 4294967295;
    }
    printf("%" PRId64 "\n", check);
    free(xs);
}
