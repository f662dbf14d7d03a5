static LS_COLD _Noreturn void ls_bad_argument(char **argv, int index, const char *expected) {
    fprintf(stderr, "error: argument %d of main must be %s, but is `%s`\n", index, expected, argv[index]);
    exit(1);
}

static const char *ls_after_sign(const char *text) { return text + (*text == '-' || *text == '+'); }
static const char *ls_after_digits(const char *text) { return text + strspn(text, "0123456789"); }

static int64_t ls_parse_i64(char **argv, int index) {
    const char *digits = ls_after_sign(argv[index]);
    bool is_negative = argv[index][0] == '-';
    unsigned long long size = strtoull(digits, NULL, 10);
    if (!*digits || *ls_after_digits(digits) || size > (unsigned long long)INT64_MAX + is_negative) {
        ls_bad_argument(argv, index, "an `i64`");
    }
    return (int64_t)(is_negative ? 0 - size : size);
}

/* strtod also takes spaces, hexadecimal and `nan(1)`; each needs a character that is not listed here. */
static double ls_parse_f64(char **argv, int index) {
    char *text = argv[index], *end;
    double value = strtod(text, &end);
    if (end == text || *end || text[strspn(text, "0123456789+-.eEinfinityINFINITYaA")]) {
        ls_bad_argument(argv, index, "an `f64`");
    }
    return value;
}

static bool ls_parse_bool(char **argv, int index) {
    bool value = strcmp(argv[index], "true") == 0;
    if (!value && strcmp(argv[index], "false") != 0) ls_bad_argument(argv, index, "`true` or `false`");
    return value;
}

static void ls_parse_unit(char **argv, int index) {
    if (strcmp(argv[index], "()") != 0) ls_bad_argument(argv, index, "`()`");
}
