/* Integers wrap. C leaves these two points to the implementation. */
_Static_assert((int64_t)UINT64_MAX == -1, "conversion to int64_t must wrap");
_Static_assert((int64_t)-8 >> 1 == -4, "shifting right must keep the sign");

static inline int64_t ls_add(int64_t a, int64_t b) { return (int64_t)((uint64_t)a + (uint64_t)b); }
static inline int64_t ls_sub(int64_t a, int64_t b) { return (int64_t)((uint64_t)a - (uint64_t)b); }
static inline int64_t ls_mul(int64_t a, int64_t b) { return (int64_t)((uint64_t)a * (uint64_t)b); }
static inline int64_t ls_neg(int64_t a) { return (int64_t)(0 - (uint64_t)a); }
static inline int64_t ls_shl(int64_t a, int64_t b) { return (int64_t)((uint64_t)a << (b & 63)); }
static inline int64_t ls_shr(int64_t a, int64_t b) { return a >> (b & 63); }
