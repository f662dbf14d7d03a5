#ifndef LSTAR_NO_MAIN
static void ls_program(char **ls_argv) {{
{body}}}

int main(int ls_argc, char **ls_argv) {{
    ls_expect_arguments(ls_argc, {count});
    {run}
    ls_flush();
    return 0;
}}
#endif
