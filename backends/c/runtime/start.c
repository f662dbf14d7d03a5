static void ls_expect_arguments(int argc, int expected) {
    if (argc - 1 == expected) return;
    fprintf(stderr, "error: main takes %d argument%s, but got %d\n", expected, expected == 1 ? "" : "s", argc - 1);
    exit(1);
}
