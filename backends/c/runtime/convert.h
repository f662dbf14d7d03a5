static inline double ls_to_f64(int64_t a) { return (double)a; }

static inline int64_t ls_to_i64(double x) {
    if (fabs(x) < 0x1p63) return (int64_t)x;
    return x > 0 ? INT64_MAX : x < 0 ? INT64_MIN : 0;
}
