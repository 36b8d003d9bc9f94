// The Hartley transform along x or y. Its waves, cos + sin, are real eigenvectors of the periodic
// second difference, and it is its own inverse up to a factor of its length.

@compute @workgroup_size(THREADS)
fn main(invocation: Invocation) {
    if !enter(invocation) {
        return;
    }
    find_lines();
    for (var index = invocation.thread; index < tile_size(); index += THREADS) {
        let item = item_at(index);
        tile[slot(item.pair, item.element)] = load(item);
    }
    workgroupBarrier();
    fourier(invocation.thread);
    for (var index = invocation.thread; index < tile_size(); index += THREADS) {
        let item = item_at(index);
        store(item, hartley(item.pair, item.element));
    }
}
