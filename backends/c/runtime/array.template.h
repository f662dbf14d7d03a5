/* A view of elements that belong to `owner`. */
typedef struct {
    ELEMENT *data;
    ls_length length;
    ls_object *owner;
} CONTAINER;

typedef struct {
    ls_object object;
    ls_length length;
    ELEMENT data[];
} CONTAINER_storage;

static inline CONTAINER CONTAINER_slice(CONTAINER array, int64_t low, int64_t high) {
    ls_check_slice(low, high, array.length);
    return (CONTAINER){array.data + low, high - low, array.owner};
}
