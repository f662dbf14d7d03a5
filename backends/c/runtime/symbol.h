/* Links a prototype to a symbol whose name the C library's headers have taken. */
#ifdef __GNUC__
#define LS_QUOTED(text) #text
#define LS_EXPANDED(text) LS_QUOTED(text)
#define LS_SYMBOL(name) __asm__(LS_EXPANDED(__USER_LABEL_PREFIX__) name)
#else
#define LS_SYMBOL(name)
#endif
