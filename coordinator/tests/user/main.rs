//! What a physicist touches: sweep files, plans, reports, exports and the live page.

mod inclusion_lists;
mod saved;
mod sweep_files;
mod units;
mod warnings;
