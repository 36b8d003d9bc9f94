//! The numbers to quote after a check: each checked point's j_c, with its total error.

use super::verdict::{Finding, Total};
use crate::reader::Reader;
use crate::rounding::short;
use crate::store::{StoreError, curve_columns};
use crate::table::Value;

/// A line for each checked job whose point the sweep still has.
pub(crate) async fn quotes(
    reader: &Reader,
    sweep: &str,
    findings: &[Finding<'_>],
) -> Result<Vec<String>, StoreError> {
    let columns = curve_columns().into_iter().chain(["b", "b_effective", "xi_nm", "lambda_nm"]);
    let same_point =
        Vec::from_iter(columns.map(|it| format!("s.{it} IS NOT DISTINCT FROM r.{it}"))).join(" AND ");
    let select = format!(
        "SELECT s.j_c, s.j_c_error, s.j_c_ma_cm2, s.b_effective, s.b_tesla, s.kelvin, s.angle, s.caveats
        FROM results r JOIN latest_summary s ON s.sweep = r.sweep AND {same_point} WHERE r.sweep = $1 AND r.job_id = $2"
    );
    let mut lines = Vec::new();
    for total in Total::of_each_job(findings) {
        let points = reader.query(&select, &[sweep.into(), total.job_id.into()]).await?;
        lines.extend(points.rows.first().and_then(|point| quote(point, &total)));
    }
    Ok(lines)
}

fn quote(point: &[Value], total: &Total) -> Option<String> {
    let number = |place: usize| point.get(place)?.as_f64();
    let (j_c, statistical) = (number(0)?, number(1)? / number(0)?);
    let share = statistical.hypot(total.change);
    let amount = match number(2) {
        Some(real) => format!("J_c = {} MA/cm²", with_error(real, share)),
        None => format!("j_c = {} j0", with_error(j_c, share)),
    };
    let place = [
        number(4)
            .map(|tesla| format!("{} T", short(tesla)))
            .or(number(3).map(|b| format!("B = {}", short(b)))),
        number(5).map(|kelvin| format!("{} K", short(kelvin))),
        number(6).filter(|&angle| angle != 0.0).map(|angle| format!("{}°", short(angle))),
    ];
    let place = Vec::from_iter(place.into_iter().flatten()).join(", ");
    let caveats =
        point.get(7)?.as_str().map_or(String::new(), |it| format!(" Caveats: {}.", it.replace(',', ", ")));
    let (job_id, [statistical, change]) = (total.job_id, [statistical, total.change].map(|it| 100.0 * it));
    Some(match &total.open {
        None => format!(
            "Quote {amount} at {place} (job {job_id}). The error joins {statistical:.0}% of statistics and the \
             check's {change:.0}%.{caveats}"
        ),
        Some(open) => format!(
            "Not ready to quote: {amount} at {place} (job {job_id}). Its error may be larger, because of {open}.{caveats}"
        ),
    })
}

/// The error has two digits, and the value ends with it.
fn with_error(value: f64, share: f64) -> String {
    let error = value * share;
    let decimals = (1.0 - error.max(1e-4 * value).log10().floor()).clamp(0.0, 12.0) as usize;
    format!("{value:.decimals$} ± {error:.decimals$}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_total_error_joins_statistics_and_the_check() {
        let point = [0.02, 0.001, 4.0, 0.1, 5.0, 20.0, 0.0].map(Value::Real);
        let said = |ratio| {
            let totals = Total::of_each_job(&[Finding { job_id: 7, cause: "mesh", ratio }]);
            quote(&[&point[..], &["small_box".into()]].concat(), &totals[0]).unwrap()
        };
        assert_eq!(
            said(Some([0.87, 0.05])),
            "Quote J_c = 4.00 ± 0.52 MA/cm² at 5 T, 20 K (job 7). The error joins 5% of statistics and the check's \
             12%. Caveats: small_box."
        );
        assert!(said(None).starts_with("Not ready to quote: J_c = 4.00 ± 0.20 MA/cm²"));
    }
}
