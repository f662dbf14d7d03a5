#define LSTAR_DECLARATIONS_ONLY
#include "program.c"

void note(int64_t x, double half) { printf("note %d %.1f\n", (int)x, half); }

void *open_log(void) {
    static int id = 100;
    return &id;
}

int64_t log_id(void *log) { return *(int *)log; }

int64_t twice(ls_closure *f, int64_t x) {
    int64_t (*code)(ls_closure *, int64_t) = (int64_t (*)(ls_closure *, int64_t))f->code;
    return code(f, code(f, x));
}

static int64_t negate(ls_closure *self, int64_t x) { return -x; }

int main(void) {
    printf("%d\n", (int)report(3));

    ls_closure weigh = {LS_UNCOUNTED, (ls_code)negate};
    ls_ref_i64 total = {LS_UNCOUNTED, 0};
    ls_array_i64 made = squares(4);
    add_up(made, &total, &weigh);
    ls_release(made.owner);

    int64_t data[] = {100, 200};
    ls_object owner = LS_UNCOUNTED;
    add_up((ls_array_i64){data, 2, &owner}, &total, &weigh);

    ls_closure *next = counter(lstar_double(20));
    printf("%d %d\n", (int)total.value, (int)((int64_t (*)(ls_closure *))next->code)(next));
    ls_release(&next->object);
}
