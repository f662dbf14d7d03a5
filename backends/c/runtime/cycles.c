/* Every cycle passes through a "knot": a cell or an array of functions. Knots are kept in a list. Now and
   then, the references among all that they reach are subtracted from the counts; what is then neither
   referred to from outside, nor reached by something that is, is garbage. */
#define LS_SUSPECT (1ull << 63)
#define LS_LEAST_BYTES_BETWEEN_COLLECTIONS (1ull << 20)

static ls_link ls_knots = {&ls_knots, &ls_knots};
static unsigned long long ls_next_collection = LS_LEAST_BYTES_BETWEEN_COLLECTIONS;

typedef struct {
    ls_object **items;
    size_t length, capacity, references;
} ls_worklist;

static void ls_push(ls_worklist *list, ls_object *object) {
    if (list->length == list->capacity) {
        list->capacity = 2 * list->capacity + 64;
        list->items = realloc(list->items, ls_size(0, list->capacity, sizeof *list->items));
        if (!list->items) ls_trap("out of memory");
    }
    list->items[list->length++] = object;
}

static void ls_suspect(ls_worklist *suspects, ls_object *object) {
    if (object->count & LS_SUSPECT) return;
    object->count |= LS_SUSPECT;
    ls_push(suspects, object);
}

static void ls_acquit(ls_worklist *live, ls_object *object) {
    if (!(object->count & LS_SUSPECT)) return;
    object->count &= ~LS_SUSPECT;
    ls_push(live, object);
}

static void ls_subtract_reference(ls_object *child, void *suspects) {
    child->count--;
    ls_suspect(suspects, child);
}

static void ls_restore_reference(ls_object *child, void *live) {
    ((ls_worklist *)live)->references++;
    child->count++;
    ls_acquit(live, child);
}

/* Visits the children of all in the list, which grows meanwhile. */
static void ls_visit_all(ls_worklist *list, ls_visitor *visit) {
    for (size_t i = 0; i < list->length; i++) {
        ls_object *object = list->items[i];
        if (object->class_of) object->class_of->visit_children(object, visit, list);
    }
}

static LS_NOINLINE void ls_collect_cycles(void) {
    ls_worklist suspects = {NULL, 0, 0, 0}, live = {NULL, 0, 0, 0};
    for (ls_link *knot = ls_knots.next; knot != &ls_knots; knot = knot->next) {
        ls_suspect(&suspects, (ls_object *)(knot + 1));
    }
    ls_visit_all(&suspects, ls_subtract_reference);
    for (size_t i = 0; i < suspects.length; i++) {
        if (suspects.items[i]->count != LS_SUSPECT) ls_acquit(&live, suspects.items[i]);
    }
    ls_visit_all(&live, ls_restore_reference);
    for (size_t i = 0; i < suspects.length; i++) {
        if (suspects.items[i]->count & LS_SUSPECT) ls_free(suspects.items[i]);
    }
    /* Waiting in proportion to what survived keeps the total work linear. */
    ls_next_collection = ls_allocated_bytes + LS_LEAST_BYTES_BETWEEN_COLLECTIONS;
    ls_next_collection += 64ull * live.length + 8ull * live.references;
    free(suspects.items);
    free(live.items);
}

static void *ls_allocate_knot(size_t bytes, const ls_class *class_of, bool zeroed) {
    if (ls_allocated_bytes >= ls_next_collection) ls_collect_cycles();
    ls_link *link = ls_reserve(sizeof *link + bytes, zeroed);
    link->previous = &ls_knots;
    link->next = ls_knots.next;
    ls_knots.next->previous = link;
    ls_knots.next = link;
    ls_object *object = (ls_object *)(link + 1);
    object->count = 1;
    object->class_of = class_of;
    return object;
}
