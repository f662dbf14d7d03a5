static inline CONTAINER CONTAINER_new(int64_t length, ELEMENT value) {
    static const unsigned char zero[sizeof value];
    bool is_zero = memcmp(&value, zero, sizeof value) == 0;
    size_t bytes = ls_size(sizeof(CONTAINER_storage), ls_check_length(length), sizeof value);
    CONTAINER_storage *storage = ls_allocate(bytes, NULL, is_zero);
    storage->length = length;
    for (int64_t i = 0; !is_zero && i < length; i++) storage->data[i] = value;
    return (CONTAINER){storage->data, length, &storage->object};
}
