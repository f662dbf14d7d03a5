/* Prints 17 decimals, and an exponent from 1e10 and 1e-10 on. */
static void ls_print_fixed(double x) {
    if (signbit(x) && !isnan(x)) putchar('-');
    x = fabs(x);
    if (!isfinite(x)) {
        fputs(isnan(x) ? "NaN" : "Infinity", stdout);
        return;
    }
    const unsigned long long one = 100000000000000000ull;
    char digits[LS_DIGITS];
    bool has_exponent = x != 0 && fabs(log10(x)) >= 10;
    int exponent = ls_decimal_digits(x, digits), point = has_exponent ? 1 : exponent + 1;
    unsigned long long decimals = ls_digits_value(digits, point, 17) + (digits[point + 17] >= '5');
    unsigned long long whole = ls_digits_value(digits, 0, point) + decimals / one;
    if (has_exponent && whole == 10) whole = 1, exponent++;
    printf("%llu.%017llu", whole, decimals % one);
    if (has_exponent) printf("e%+d", exponent);
}
