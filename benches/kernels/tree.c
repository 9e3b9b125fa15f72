/* Builds a binary search tree of random keys by recursion. Prints its height and its sum. */
typedef long long cell;
void print(long long);

enum { NODES = 20000 };
static volatile cell rounds = 30;
static struct node {
    cell key;
    struct node *left, *right;
} pool[NODES];
static cell used;
static cell seed = 1;

static cell next_random(void) {
    return seed = seed * 48271 % 2147483647;
}

static struct node *insert(cell key, struct node *node) {
    if (!node) {
        node = &pool[used++];
        node->key = key, node->left = node->right = 0;
    } else if (key < node->key) {
        node->left = insert(key, node->left);
    } else {
        node->right = insert(key, node->right);
    }
    return node;
}

static cell height(const struct node *node) {
    if (!node) return 0;
    cell left = height(node->left), right = height(node->right);
    return (left > right ? left : right) + 1;
}

static cell total(const struct node *node) {
    return node ? node->key + total(node->left) + total(node->right) : 0;
}

void run(void) {
    cell heights = 0, totals = 0;
    for (cell left = rounds; left > 0; left--) {
        struct node *root = 0;
        used = 0;
        for (cell k = 0; k < NODES; k++) root = insert(next_random(), root);
        heights += height(root);
        totals += total(root);
    }
    print(heights);
    print(totals);
}
