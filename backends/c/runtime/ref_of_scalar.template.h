static inline CONTAINER *CONTAINER_new(ELEMENT value) {
    CONTAINER *cell = ls_allocate(sizeof *cell, NULL, false);
    cell->value = value;
    return cell;
}
