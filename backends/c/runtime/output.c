/* Whether output could otherwise wait for ever behind an endless loop. */
static bool ls_flushes_lines = true;

static void ls_flush(void) {
    if (fflush(stdout) != 0 || ferror(stdout)) {
        perror("error: cannot write the output");
        _Exit(1);
    }
}
