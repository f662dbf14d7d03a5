/* Ends the program with status 3. Exit handlers do not run, since live objects would look like leaks. */
static LS_COLD _Noreturn void ls_trap(const char *format, ...) {
    va_list details;
    fflush(NULL);
    fputs("trap: ", stderr);
    va_start(details, format);
    vfprintf(stderr, format, details);
    va_end(details);
    fputc('\n', stderr);
    fflush(stderr);
    _Exit(3);
}
