#include "kernel.h"

typedef struct node node;
typedef uint64_t evaluate(const node *, const uint64_t *vars);
struct node {
    evaluate *run;
    node *left, *right;
    int64_t k;
};

static uint64_t run(const node *e, const uint64_t *vars) { return e->run(e, vars); }
static uint64_t variable(const node *e, const uint64_t *vars) { return vars[e->k]; }
static uint64_t constant(const node *e, const uint64_t *vars) { return (void)vars, (uint64_t)e->k; }
static uint64_t add(const node *e, const uint64_t *vars) { return run(e->left, vars) + run(e->right, vars); }
static uint64_t subtract(const node *e, const uint64_t *vars) { return run(e->left, vars) - run(e->right, vars); }
static uint64_t multiply(const node *e, const uint64_t *vars) { return run(e->left, vars) * run(e->right, vars); }

static uint64_t positive_or(const node *e, const uint64_t *vars) {
    uint64_t x = run(e->left, vars);
    return (int64_t)x > 0 ? x : run(e->right, vars);
}

static int64_t pick(int64_t *state, int64_t choices) {
    *state = next_random(*state);
    return (*state >> 16) % choices;
}

static node *compile(int64_t depth, int64_t *state) {
    static evaluate *const operators[] = {add, subtract, multiply, positive_or};
    node *e = allocate(1, sizeof *e);
    if (depth == 0) {
        int64_t k = pick(state, 8);
        *e = (node){k < 4 ? variable : constant, NULL, NULL, k};
    } else {
        e->run = operators[pick(state, 4)];
        e->left = compile(depth - 1, state);
        e->right = compile(depth - 1, state);
    }
    return e;
}

int main(int argc, char **argv) {
    int64_t state = 7, rounds = argument(argc, argv, 2);
    const node *program = compile(argument(argc, argv, 1), &state);
    uint64_t vars[4] = {1, 1, 1, 1}, total = 0;
    for (int64_t round = 0; round < rounds; round++) {
        vars[round & 3] = (uint64_t)round;
        total ^= run(program, vars);
    }
    printf("%" PRId64 "\n", (int64_t)total);
}
