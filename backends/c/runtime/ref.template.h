typedef struct {
    ls_object object;
    ELEMENT value;
} CONTAINER;
