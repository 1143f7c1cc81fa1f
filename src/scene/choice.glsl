// Sorts a scene's objects by the level that has been chosen for each. choice.rs says why this is safe.
layout(local_size_x = 64) in;

layout(std430, binding = 0) readonly buffer Choices { uint choices[]; };
layout(std430, binding = 1) readonly buffer Objects { uint objects[]; };
layout(std430, binding = 2) writeonly buffer Sorted { uint sorted[]; };
layout(std430, binding = 3) buffer Table {
    uint slots;
    uint words_in_object;
    uint group_count;
    uint first_group_row;
    // Rows of five words: the commands, and then the groups in the order of their slots.
    uint table[];
};

void sort_object(uint slot) {
    uint low = 0u;
    uint high = group_count;
    while (high - low > 1u) {
        uint middle = (low + high) / 2u;
        if (table[5u * (first_group_row + middle)] <= slot) {
            low = middle;
        } else {
            high = middle;
        }
    }
    uint row = 5u * (first_group_row + low);
    uint start = table[row];
    uint visible = table[row + 1u];
    uint levels = table[row + 2u];
    uint first_command = table[row + 3u];
    uint first_sorted = table[row + 4u];

    uint level = choices[slot];
    if (slot < start || slot - start >= visible || level >= levels) {
        return;
    }
    uint earlier = atomicAdd(table[5u * (first_command + level) + 1u], 1u);
    uint target = first_sorted + level * visible + earlier;
    for (uint word = 0u; word < words_in_object; word++) {
        sorted[target * words_in_object + word] = objects[slot * words_in_object + word];
    }
}

void main() {
    for (uint slot = gl_GlobalInvocationID.x; slot < slots; slot += 64u * gl_NumWorkGroups.x) {
        sort_object(slot);
    }
}
