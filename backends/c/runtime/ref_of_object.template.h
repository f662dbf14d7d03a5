static void CONTAINER_children(ls_object *object, ls_visitor *visit, void *context) {
    ELEMENT held = ((CONTAINER *)object)->value;
    visit(OWNER, context);
}

/* Takes over the caller's reference to `value`. */
static inline CONTAINER *CONTAINER_new(ELEMENT value) {
    static const ls_class class_of = {CONTAINER_children, IS_KNOT};
    CONTAINER *cell = ALLOCATE(sizeof *cell, &class_of, false);
    cell->value = value;
    return cell;
}
