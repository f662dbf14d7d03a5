static LS_COLD _Noreturn void ls_bad_index(ls_length index, ls_length length) {
    ls_trap("index %lld is out of range for an array of length %lld", index, length);
}

static inline int64_t ls_index(int64_t index, ls_length length) {
    if ((uint64_t)index >= (uint64_t)length) ls_bad_index(index, length);
    return index;
}

static inline void ls_check_slice(ls_length low, ls_length high, ls_length length) {
    if (low < 0 || low > high || high > length) {
        ls_trap("slice %lld..%lld is out of range for an array of length %lld", low, high, length);
    }
}

static inline uint64_t ls_check_length(ls_length length) {
    if (length < 0) ls_trap("an array cannot have the negative length %lld", length);
    return (uint64_t)length;
}
