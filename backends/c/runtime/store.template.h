/* Takes over the caller's reference to `value`, and drops that of the slot. */
static inline void CONTAINER_store(ELEMENT *slot, ELEMENT value) {
    ELEMENT held = *slot;
    *slot = value;
    ls_release(OWNER);
}
