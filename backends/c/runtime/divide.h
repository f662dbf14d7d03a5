static inline int64_t ls_div(int64_t a, int64_t b) {
    if (b == 0) ls_trap("division by zero");
    return b == -1 ? ls_neg(a) : a / b;
}

static inline int64_t ls_rem(int64_t a, int64_t b) {
    if (b == 0) ls_trap("division by zero");
    return b == -1 ? 0 : a % b;
}
