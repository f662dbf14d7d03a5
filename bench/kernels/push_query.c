#include "kernel.h"

int main(int argc, char **argv) {
    int64_t rows = argument(argc, argv, 1), rounds = argument(argc, argv, 2), sums[16] = {0}, matched = 0;
    int64_t *region = allocate(rows, sizeof *region), *price = allocate(rows, sizeof *price);
    int64_t *quantity = allocate(rows, sizeof *quantity);
    for (int64_t row = 0; row < rows; row++) {
        region[row] = row * 7 % 16;
        price[row] = row * 37 % 1000;
        quantity[row] = row % 50;
    }
    for (int64_t round = 0; round < rounds; round++) {
        int64_t limit = 20 + round % 20;
        for (int64_t row = 0; row < rows; row++) {
            if (quantity[row] < limit && price[row] > 100) {
                sums[region[row]] += price[row] * quantity[row];
                matched++;
            }
        }
    }
    for (int key = 0; key < 16; key++) printf("%d %" PRId64 "\n", key, sums[key]);
    printf("%" PRId64 "\n", matched);
    free(region);
    free(price);
    free(quantity);
}
