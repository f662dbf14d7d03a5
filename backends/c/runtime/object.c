/* Cells, arrays, closures and tensors start with a count of the references to them. */
#ifndef LSTAR_MAX_OBJECT_BYTES
#define LSTAR_MAX_OBJECT_BYTES (SIZE_MAX / 4 < 1ull << 35 ? SIZE_MAX / 4 : 1ull << 35)
#endif

typedef struct ls_object ls_object;
typedef void ls_visitor(ls_object *child, void *context);

typedef struct {
    void (*visit_children)(ls_object *object, ls_visitor *visit, void *context);
    bool is_linked; /* Whether an ls_link stands just before the object. */
} ls_class;

struct ls_object {
    union {
        unsigned long long count;
        ls_object *next_dead;
    };
    const ls_class *class_of; /* NULL if it holds no references. */
};

typedef struct ls_link {
    struct ls_link *previous, *next;
} ls_link;

/* The header of an object that is not on the heap: its scope keeps one reference for good. */
#define LS_UNCOUNTED {{1}, NULL}

static unsigned long long ls_allocated_bytes;

static inline void *ls_reserve(size_t bytes, bool zeroed) {
    void *memory = zeroed ? calloc(1, bytes) : malloc(bytes);
    if (!memory) ls_trap("out of memory");
    ls_allocated_bytes += bytes;
    return memory;
}

static inline void *ls_allocate(size_t bytes, const ls_class *class_of, bool zeroed) {
    ls_object *object = ls_reserve(bytes, zeroed);
    object->count = 1;
    object->class_of = class_of;
    return object;
}

/* The size of a header and `count` elements. */
static inline size_t ls_size(size_t header, uint64_t count, size_t element) {
    if (count > LSTAR_MAX_OBJECT_BYTES / element) ls_trap("out of memory");
    return header + (size_t)count * element;
}

static void ls_free(ls_object *object) {
    if (object->class_of && object->class_of->is_linked) {
        ls_link *link = (ls_link *)object - 1;
        link->previous->next = link->next;
        link->next->previous = link->previous;
        free(link);
    } else {
        free(object);
    }
}

static void ls_drop_child(ls_object *child, void *context) {
    ls_object **dead = context;
    if (--child->count == 0) {
        child->next_dead = *dead;
        *dead = child;
    }
}

/* Dead objects wait in a list, so that a long chain of them needs no stack. */
static LS_NOINLINE void ls_destroy(ls_object *dead) {
    dead->next_dead = NULL;
    while (dead) {
        ls_object *object = dead;
        dead = object->next_dead;
        if (object->class_of) object->class_of->visit_children(object, ls_drop_child, &dead);
        ls_free(object);
    }
}

static inline void ls_retain(ls_object *object) { object->count++; }

static inline void ls_release(ls_object *object) {
    if (--object->count == 0) ls_destroy(object);
}
