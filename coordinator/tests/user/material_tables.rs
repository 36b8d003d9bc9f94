//! A material's table is read by its headings.

use pinscape_coordinator::sweep::Sweep;

use crate::saved::{assert_refused, encodings, load_with, workbook};
use crate::user_folder::assert_has;

pub const SWEEP: &str = "[material]\ntable = \"pins.csv\"\n[sweep]\nkelvin = 30\nB = \"4 T\"\nn_p = 0\n\
                         [sample]\nsize = [\"80 nm\", \"80 nm\", \"20 nm\"]\n";
const ROWS: &str = "10,1.6,150\n30,2,160\n60,2.5,200\n";

fn table(bytes: impl AsRef<[u8]>) -> Result<Sweep, String> {
    load_with(SWEEP, bytes)
}

/// Returns the notes.
#[track_caller]
fn assert_reads(bytes: impl AsRef<[u8]>) -> String {
    let text = String::from_utf8_lossy(bytes.as_ref());
    let sweep = table(&bytes).unwrap_or_else(|error| panic!("{text}: {error}"));
    let material = sweep.material_of(0).unwrap();
    assert!(
        (material.xi_nm - 2.0).abs() < 1e-3 && (material.lambda_nm - 160.0).abs() < 0.1,
        "{text}: {material:?}"
    );
    sweep.notes.join("\n")
}

#[test]
fn headings_give_the_order_the_quantity_and_the_unit() {
    let in_angstrom = "10,16,1500\n30,20,1600\n60,25,2000\n";
    for text in [
        ROWS.into(),
        format!("Film 2\n# grown on sapphire (in vacuum)\nT (K),xi (nm),lambda (nm)\n{ROWS}"),
        format!("Film 2, 200 nm, 77 K, 5 T\nTemperature,Coherence length,London penetration depth\n{ROWS}"),
        format!("T/K,ξ_ab(T) [nm],$\\lambda_{{ab}}$ (nm)\n{ROWS}"),
        format!("T (K),xi (A),lambda (Å)\n{in_angstrom}"),
        format!("T_K,xi_A,lambda_A\n{in_angstrom}"),
        format!("T,xi(T),lambda(T)\nK,Angstrom,Angstrom\n{in_angstrom}"),
        format!("# T (K) xi (A) lambda (A)\n{}", in_angstrom.replace(',', " ")),
        "lambda (µm);xi (m);T (°C)\n0,15;1,6e-9;-263,15\n0,16;2e-9;-243,15\n".into(),
        "T (K),xi (nm),kappa\n10,1.6,93.75\n30,2,80\n".into(),
        "T (K),κ,λ (nm)\n10,93.75,150\n30,80,160\n".into(),
        "T (K),Bc2 (T),lambda (nm)\n10,128.6,150\n30,82.276,160\n".into(),
        "T (K),µ0Hc2 || c (kOe),kappa\n10,1286,93.75\n30,822.76,80\n".into(),
        "T (K),xi (nm),lambda (nm)\n30 K,20 Å,0.16 µm\n10,1.6,150\n60,2.5,200 ± 4\n".into(),
        "30 K,2 nm,160 nm\n10,1.6,150\n60,2.5,200\n".into(),
        ",T,xi,lambda\n0,10,1.6,150\n1,30,2,160\n".into(),
        "| T (K) | xi (nm) | lambda (nm) |\n|---|---|---|\n| 10 | 1.6 | 150 |\n| 30 | 2 | 160 |\n".into(),
    ] {
        assert_eq!(assert_reads(&text), "", "{text}");
    }
    for bytes in encodings(&format!("T (K),xi (Å),lambda (Å)\n{in_angstrom}")) {
        assert_reads(bytes);
    }
    assert_reads(workbook(&[("visible", &format!("T (K),xi (A),lambda (A)\n{in_angstrom}"))]));
}

#[test]
fn what_is_passed_over_is_named() {
    let cases = [
        (
            "T,xi,lambda error (nm),lambda,t (nm)\n10,1.6,3,150,90\n30,2,3,160,90\n",
            "\"lambda error (nm)\", \"t (nm)\"",
        ),
        ("T,xi,lambda,thickness\n10,1.6,150,\n20,,155,300\n30,2,160,\n", "line 3 has no xi"),
        ("# lengths in Å\nT,xi,lambda\n10,16,1500\n30,20,1600\n", "as line 1 says"),
        ("T,xi,lambda\nK,nm,nm\n,film A,film A\n10,1.6,150\n30,2,160\n", "line 3 was taken for remarks"),
        ("T,xi,lambda\n10,1.6,150\n30,2,160\nMean,1.8,155\n", "line 4 (Mean)"),
        ("# kappa from the fit\n10,1.6,150\n30,2,160\n", "line 1"),
    ];
    for (text, words) in cases {
        assert_has(&assert_reads(text), &[words]);
    }
}

#[test]
fn a_heading_or_a_cell_in_doubt_is_refused_by_name() {
    let cases: [(&str, &[&str]); 9] = [
        ("T (K),xi_c (nm),lambda (nm)", &["line 1", "\"xi_c (nm)\" is none"]),
        ("T (K),Bc2 ab (T),lambda (nm)", &["line 1", "\"Bc2 ab (T)\" is none"]),
        ("T (K),xi (nm),lambda^-2 (um^-2)", &["line 1", "is none"]),
        ("T/Tc,xi (nm),lambda (nm)", &["line 1", "must name T"]),
        ("# T/Tc,xi (nm),lambda (nm)", &["line 1", "looks like a header"]),
        ("T (K),xi (10^-10 m),lambda (nm)", &["line 1", "xi takes Å"]),
        ("T,xi,lambda\n4,1.5,n/a", &["line 2", "lambda must be a finite number"]),
        ("T,xi,lambda\n4,5,1,5,140", &["line 2", "decimal commas"]),
        ("T,xi,lambda\n30,2.2,170", &["two different rows at 30 K"]),
    ];
    for (head, words) in cases {
        assert_refused(table(format!("{head}\n{ROWS}")), words);
    }
    assert_refused(
        table("T xi lambda d\n10 1.6 150 90\n20 155 300\n30 2 160 90\n"),
        &["line 3", "lacks a cell"],
    );
    assert_refused(table("T\txi (A)\tlambda (A)\n10\t16\t1,500\n30\t20\t1,600\n"), &["1.500 or 1500"]);
}
