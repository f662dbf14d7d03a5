/* Prints a code point in UTF-8. */
static void ls_print_char(int64_t code) {
    static const unsigned char lead[] = {0x00, 0xc0, 0xe0, 0xf0};
    if (code < 0 || code > 0x10ffff || (code >= 0xd800 && code < 0xe000)) code = 0xfffd;
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    putchar(lead[more] | (int)(code >> 6 * more));
    while (more-- > 0) putchar(0x80 | (int)(code >> 6 * more & 0x3f));
}
