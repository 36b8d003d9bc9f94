// Ends each round: its ticket has come through the upload, the dispatches and the read-back.

@compute @workgroup_size(1)
fn main() {
    results[0] = items[0].x;
}
