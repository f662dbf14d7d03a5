static void CONTAINER_children(ls_object *object, ls_visitor *visit, void *context) {
    CONTAINER_storage *storage = (CONTAINER_storage *)object;
    for (ls_length i = 0; i < storage->length; i++) {
        ELEMENT held = storage->data[i];
        visit(OWNER, context);
    }
}

/* Makes its own references to `held`. */
static inline CONTAINER CONTAINER_new(int64_t length, ELEMENT held) {
    static const ls_class class_of = {CONTAINER_children, IS_KNOT};
    size_t bytes = ls_size(sizeof(CONTAINER_storage), ls_check_length(length), sizeof held);
    CONTAINER_storage *storage = ALLOCATE(bytes, &class_of, false);
    storage->length = length;
    for (int64_t i = 0; i < length; i++) storage->data[i] = held;
    (OWNER)->count += (uint64_t)length;
    return (CONTAINER){storage->data, length, &storage->object};
}
