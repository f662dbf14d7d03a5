/* A function that may recurse traps when the stack, which grows downwards, has passed this address. */
static uintptr_t ls_stack_limit;

#if defined(__GNUC__) && (defined(__x86_64__) || defined(__aarch64__))
#define LS_STACK_POSITION() ((uintptr_t)__builtin_dwarf_cfa())
#else
#define LS_STACK_POSITION() ((uintptr_t)(char[1]){0})
#endif

/* Keeps the compiler from turning endless recursion, which traps, into an endless loop. */
#ifdef __GNUC__
#define LS_LEAVE() __asm__ volatile("")
#else
#define LS_LEAVE() ((void)*(volatile uintptr_t *)&ls_stack_limit)
#endif

static LS_COLD _Noreturn void ls_stack_overflow(void) { ls_trap("stack overflow"); }

#define LS_ENTER() (LS_STACK_POSITION() < ls_stack_limit ? ls_stack_overflow() : (void)0)
