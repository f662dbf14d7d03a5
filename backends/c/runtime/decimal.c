/* printf rounds a tie to even, and both of our formats round it up; so take spare digits, and round here. */
#define LS_DIGITS 64

/* The leading decimal digits of a finite x >= 0. Returns the power of ten of the first. */
static int ls_decimal_digits(double x, char digits[LS_DIGITS]) {
    char text[LS_DIGITS + 32];
    snprintf(text, sizeof text, "%.*e", LS_DIGITS - 1, x);
    const char *exponent = strrchr(text, 'e');
    digits[0] = text[0];
    memcpy(digits + 1, exponent - (LS_DIGITS - 1), LS_DIGITS - 1);
    return atoi(exponent + 1);
}

/* The number that `count` digits from `start` on spell, with zeros before the first digit. */
static unsigned long long ls_digits_value(const char digits[LS_DIGITS], int start, int count) {
    unsigned long long value = 0;
    for (int i = start; i < start + count; i++) value = 10 * value + (i < 0 ? 0 : (unsigned)(digits[i] - '0'));
    return value;
}
