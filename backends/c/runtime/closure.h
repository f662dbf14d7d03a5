/* The start of every closure; what it captures follows. The code takes the closure, then the arguments. */
typedef void (*ls_code)(void);

typedef struct {
    ls_object object;
    ls_code code;
} ls_closure;
