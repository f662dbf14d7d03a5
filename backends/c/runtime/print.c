static void ls_print_text(const char *text, size_t bytes) { fwrite(text, 1, bytes, stdout); }
static void ls_print_i64(int64_t value) { printf("%lld", (long long)value); }
static void ls_print_bool(bool value) { fputs(value ? "true" : "false", stdout); }

static void ls_end_line(void) {
    if (putchar('\n') == EOF || ls_flushes_lines) ls_flush();
}
