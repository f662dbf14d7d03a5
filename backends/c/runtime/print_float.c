static bool ls_reads_back(unsigned long long mantissa, int scale, double x) {
    char text[48];
    snprintf(text, sizeof text, "%llue%d", mantissa, scale);
    return strtod(text, NULL) == x;
}

/* The fewest digits that read back as x > 0, and of those the nearest: x is about mantissa * 10^scale. */
static unsigned long long ls_shortest(double x, int *scale) {
    char digits[LS_DIGITS];
    int exponent = ls_decimal_digits(x, digits);
    /* A normal number that needs fewer than 15 digits has zeros up to there. */
    for (int count = isnormal(x) ? 15 : 1;; count++) {
        unsigned long long below = ls_digits_value(digits, 0, count), rounds_up = digits[count] >= '5';
        *scale = exponent + 1 - count;
        if (count == 17 || ls_reads_back(below + rounds_up, *scale, x)) return below + rounds_up;
        if (ls_reads_back(below + !rounds_up, *scale, x)) return below + !rounds_up;
    }
}

/* Prints as Rust's {:?} does. */
static void ls_print_f64(double x) {
    if (signbit(x) && !isnan(x)) putchar('-');
    x = fabs(x);
    if (x == 0 || !isfinite(x)) {
        fputs(x == 0 ? "0.0" : isnan(x) ? "NaN" : "inf", stdout);
        return;
    }
    char text[24];
    int scale;
    unsigned long long mantissa = ls_shortest(x, &scale);
    for (; mantissa % 10 == 0; mantissa /= 10) scale++;
    int count = snprintf(text, sizeof text, "%llu", mantissa), point = count + scale;
    if (x < 1e-4 || x >= 1e16) {
        printf("%c%s%se%d", text[0], count > 1 ? "." : "", text + 1, point - 1);
    } else if (point <= 0) {
        printf("0.%.*s%s", -point, "000", text);
    } else if (scale >= 0) {
        printf("%s%.*s.0", text, scale, "000000000000000");
    } else {
        printf("%.*s.%s", point, text, text + point);
    }
}
