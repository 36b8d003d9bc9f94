//! The views: `migrations/views.sql`, filled in from the declarations of parameters and observables.

use std::collections::HashMap;
use std::sync::LazyLock;

use pinscape_solver::observables::{
    Averaging, F_P, J_C, NU_1, NU_2, NU_3, NU_FILL, Observable, PINNED_LENGTH,
};
use pinscape_solver::parameters::{Parameter, Protocol};

use super::sql::{Session, params};
use super::{Result, settings};
use crate::caveats::Caveat;

const TEMPLATE: &str = include_str!("../../migrations/views.sql");
/// The first columns of every view that names a job, in their released order.
const JOB: &str =
    "sweep, job_id, a, n_p, b, b_effective, seed, replica, spread, column_diameter, column_density,
    gamma, temperature, epsilon, protocol, setup";
/// Those that such a view has gained since, after its released ones.
const LATER: [&str; 3] = ["angle", "angle_effective", "aspect"];
/// Those that it has gained after these, from schema 7 on.
const NEWER: [&str; 2] = ["kelvin", "start"];

/// A view that averages has a twin, `latest_NAME`, of the latest submission's jobs alone. This word is 1 there, else 0.
const TWIN: &str = "{twin}";

/// The columns that tell one j_c(B) curve of a sweep from another, from the slowest to the fastest.
pub(crate) fn curve_columns() -> Vec<&'static str> {
    let columns = Parameter::ALL.iter().filter_map(|parameter| parameter.column);
    ["setup", "kelvin"]
        .into_iter()
        .chain(columns.filter(|column| !["b", "seed", "replica"].contains(column)))
        .collect()
}

/// The condition that a job's protocol declares something. With `IN`, SQLite would not use a protocol's own index.
pub(super) fn protocols(is_wanted: fn(Protocol) -> bool) -> String {
    let wanted = Protocol::ALL.iter().filter(|&&it| is_wanted(it));
    format!("({})", Vec::from_iter(wanted.map(|it| format!("protocol = '{}'", it.name()))).join(" OR "))
}

fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

/// The words of the caveats with these bits, joined by commas; NULL for none.
fn caveat_words(bits: &str) -> String {
    let word = |it: Caveat| format!("CASE WHEN {bits} & {} > 0 THEN ',{}' ELSE '' END", it.bit(), it.word());
    format!("CASE WHEN {bits} > 0 THEN substr({}, 2) END", Caveat::ALL.map(word).join(" || "))
}

struct View {
    name: String,
    /// From `VIEW` on.
    text: String,
    digest: String,
}

/// In the order in which they build on each other.
fn views() -> Vec<View> {
    let statements = filled_template();
    let with_twin = |text: &str| {
        let twin = text.contains(TWIN).then(|| format!("latest_{}", text.replace(TWIN, "1")));
        [text.replace(TWIN, "0")].into_iter().chain(twin)
    };
    let view = |text: String| {
        let text = format!("VIEW {}", text.rsplit_once(';').map_or(&*text, |(statement, _)| statement));
        let name = text.split(' ').nth(1).unwrap_or_default().to_owned();
        View { name, digest: blake3::hash(text.as_bytes()).to_hex().to_string(), text }
    };
    statements.split("\nCREATE VIEW ").skip(1).flat_map(with_twin).map(view).collect()
}

pub(super) fn public_names() -> &'static [String] {
    static NAMES: LazyLock<Vec<String>> = LazyLock::new(|| {
        views().into_iter().map(|view| view.name).filter(|name| !name.starts_with('_')).collect()
    });
    &NAMES
}

fn filled_template() -> String {
    let real = |expression: &str| format!("CAST({expression} AS DOUBLE PRECISION)");
    let case = |name: &str, column: &str| format!("WHEN '{name}' THEN {}", real(column));

    let (mut parameters, mut parameter_cases) = (Vec::new(), Vec::new());
    for parameter in Parameter::ALL {
        for (name, default) in settings::numbers(parameter, parameter.default_value().as_ref()) {
            let default = real(&default.map_or("NULL".into(), |value| format!("{value:?}")));
            parameters.push(format!("SELECT '{name}' AS name, {default} AS fallback"));
            parameter_cases.extend(parameter.column.map(|column| case(&name, column)));
        }
    }
    let parameter_value = format!(
        "CASE d.name {} ELSE CASE WHEN s.name IS NULL THEN d.fallback ELSE s.value END END",
        parameter_cases.join(" ")
    );

    let each = |wanted: fn(&Observable) -> bool, words: &dyn Fn(&str) -> String| {
        Vec::from_iter(Observable::ALL.iter().filter(|it| wanted(it)).map(|it| words(it.name)))
    };
    let observable_value = format!(
        "CASE d.name {} ELSE (SELECT value FROM _observation o WHERE o.job_id = _point.job_id AND o.name = d.name) END",
        each(|it| it.column_in.is_some(), &|name| case(name, name)).join(" ")
    );
    let of_family = |Observable { name, .. }: &Observable| {
        format!(
            "(SELECT value FROM _observation o WHERE o.job_id = f.job_id AND o.name = family || '.{name}') AS {name}"
        )
    };
    let force =
        "j_c * b_effective AS force_density, 10 * j_c * ma_cm2_per_j0 * b_tesla AS force_density_gn_m3";
    let caveat =
        |it: Caveat| format!("SELECT '{}' AS caveat, {} AS meaning", it.word(), quoted(it.meaning()));
    let words = [
        ("{force}", force.into()),
        ("{job_caveats}", caveat_words("(point_caveats | _result.caveats)")),
        ("{mean_caveats}", caveat_words("caveats")),
        ("{caveats}", Caveat::ALL.map(caveat).join(" UNION ALL ")),
        ("{measuring_j_c}", protocols(|it| it.measures(J_C))),
        ("{measuring_f_p}", protocols(|it| it.measures(F_P))),
        ("{holding_currents}", protocols(Protocol::holds_currents)),
        ("{newer}", NEWER.join(", ")),
        ("{job}", JOB.to_owned()),
        ("{later}", LATER.join(", ")),
        ("{marks}", "latest, {material}".into()),
        ("{point}", "sweep, {curve}, b, b_effective, angle_effective, {material}".into()),
        ("{material}", "xi_nm, lambda_nm".into()),
        ("{of_family}", [NU_FILL, NU_1, NU_2, NU_3, PINNED_LENGTH].map(of_family).join(", ")),
        ("{curve}", curve_columns().join(", ")),
        ("{parameters}", parameters.join(" UNION ALL ")),
        ("{parameter_value}", parameter_value),
        ("{observables}", each(|_| true, &|name| format!("SELECT '{name}' AS name")).join(" UNION ALL ")),
        ("{observable_value}", observable_value),
        ("{averaged}", each(|it| it.averaging != Averaging::Never, &|name| format!("'{name}'")).join(", ")),
    ];
    let code = Vec::from_iter(TEMPLATE.lines().filter(|line| !line.starts_with("--"))).join("\n");
    words.iter().fold(code, |text, (word, filling)| text.replace(word, filling))
}

async fn digests(session: &mut Session) -> Result<HashMap<String, String>> {
    let rows = session.rows("SELECT name, digest FROM _view", &[]).await?;
    rows.iter().map(|row| Ok((row.get(0)?, row.get(1)?))).collect()
}

pub(super) async fn are_current(session: &mut Session) -> Result<bool> {
    let stored = digests(session).await?;
    Ok(views().iter().all(|view| stored.get(&view.name) == Some(&view.digest)))
}

/// The Postgres roles that were granted every public view so far, and so get the new ones too.
async fn readers(transaction: &mut Session, stored: &HashMap<String, String>) -> Result<String> {
    if !transaction.is_postgres() || stored.is_empty() {
        return Ok(String::new());
    }
    let select = "
        WITH public AS (SELECT to_regclass(name) AS oid FROM _view WHERE left(name, 1) <> '_')
        SELECT CASE WHEN grantee = 0 THEN 'PUBLIC' ELSE CAST(CAST(grantee AS regrole) AS TEXT) END
        FROM public JOIN pg_class USING (oid), aclexplode(relacl) WHERE privilege_type = 'SELECT'
        GROUP BY grantee HAVING count(DISTINCT oid) = (SELECT count(*) FROM public)";
    let roles = transaction.rows(select, &[]).await?.into_iter().map(|row| row.get(0));
    Ok(roles.collect::<Result<Vec<String>>>()?.join(", "))
}

/// Replaces only views that are ours. If somebody else's has one of our names, this fails.
pub(super) async fn update(transaction: &mut Session, is_new: bool) -> Result<()> {
    let stored = if is_new { HashMap::new() } else { digests(transaction).await? };
    let readers = readers(transaction, &stored).await?;
    for View { name, text, digest } in views() {
        let script = match stored.get(&name) {
            Some(same) if *same == digest => continue,
            Some(_) if transaction.is_postgres() => format!("CREATE OR REPLACE {text}"),
            // A temporary copy has its original attached.
            Some(_) => format!("DROP VIEW IF EXISTS main.{name}; CREATE {text}"),
            None if readers.is_empty() || name.starts_with('_') && name != "_job_file" => {
                format!("CREATE {text}")
            }
            None => format!("CREATE {text}; GRANT SELECT ON {name} TO {readers}"),
        };
        transaction.script(&script).await?;
        let record =
            "INSERT INTO _view VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET digest = excluded.digest";
        transaction.execute(record, &params![name.as_str(), digest.as_str()]).await?;
    }
    Ok(())
}
