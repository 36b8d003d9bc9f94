//! What a physicist touches: sweep files, plans, reports, exports and the live page.

mod cases;
mod conductors;
mod exports;
mod figures;
mod files_of_tools;
mod inclusion_lists;
mod kelvin;
mod lists_of_tools;
mod live_page;
mod made_up;
mod manual;
mod map_files;
mod material_tables;
mod messages;
mod plans;
mod reports;
mod saved;
mod sweep_files;
mod units;
mod user_folder;
mod variants;
mod warnings;
