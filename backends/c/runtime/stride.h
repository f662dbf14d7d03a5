/* True only if an index that starts `first`, `second`, and goes on in equal steps, is in range in every
   round of a loop over low..high. The bounds on the step and the rounds keep their product exact. */
static inline bool ls_stays_within(int64_t first, int64_t second, int64_t low, int64_t high, ls_length length) {
    uint64_t step = (uint64_t)second - (uint64_t)first, steps = (uint64_t)high - (uint64_t)low - 1;
    return step + (1u << 30) < 1u << 31 && steps <= UINT32_MAX && (uint64_t)first < (uint64_t)length &&
           (uint64_t)first + step * steps < (uint64_t)length;
}
