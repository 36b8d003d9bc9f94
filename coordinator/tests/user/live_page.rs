use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::process::Command;

use pinscape_coordinator::web;
use pinscape_proto::v1;

use crate::made_up::{AWKWARD_NAME, MadeUp, policy};
use crate::user_folder::assert_has;

/// A sweep with a finished, a failed, a running and a queued job; and the running job's lease.
async fn busy_site() -> (MadeUp, SocketAddr, (v1::Lease, pinscape_solver::job::Job)) {
    let made = MadeUp::new().await;
    made.submit(AWKWARD_NAME, "[sweep]\na = 2\nn_p = 0.001\nB = [0.01, 0.02, 0.04, 0.06, 0.08]").await;
    for _ in 0..2 {
        let (lease, job) = made.claim().await.unwrap();
        made.finish(&lease, &job).await;
    }
    let (lease, _) = made.claim().await.unwrap();
    made.store
        .release(&lease, v1::ReleaseReason::JobFailed, "ψ blew up at <t = 12>", &policy())
        .await
        .unwrap();
    let running = made.claim().await.unwrap();
    let progress = v1::Progress {
        phase: "ramp".into(),
        simulated_time: 500.0,
        expected_time: 1000.0,
        t0_per_second: Some(5.0),
    };
    made.store.heartbeat(&running.0, Some(&progress), &[]).await.unwrap();

    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    tokio::spawn(axum::serve(listener, web::router(made.store.clone())).into_future());
    (made, address, running)
}

/// The document as Chromium holds it after loading. It can reach nothing but the site.
fn browse(address: SocketAddr, path: &str) -> String {
    let profile = tempfile::tempdir().unwrap();
    let output = Command::new("chromium")
        .args(["--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage", "--dump-dom"])
        .args(["--disable-background-networking", "--no-proxy-server"])
        .arg("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
        .arg(format!("--user-data-dir={}", profile.path().display()))
        .arg(format!("http://{address}/{path}"))
        .output()
        .expect("chromium must be installed; tests/run does that");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn request(address: SocketAddr, method: &str, path: &str) -> String {
    let mut stream = TcpStream::connect(address).unwrap();
    write!(stream, "{method} /{path} HTTP/1.0\r\n\r\n").unwrap();
    let mut response = String::new();
    stream.read_to_string(&mut response).unwrap();
    response
}

fn link_to(page: &str, route: &str) -> String {
    let query = page.split_once(&format!("href=\"{route}?")).unwrap().1.split_once('"').unwrap().0;
    format!("{route}?{}", query.replace("&amp;", "&"))
}

#[tokio::test(flavor = "multi_thread")]
async fn chromium_shows_progress_workers_failures_and_figures_as_they_arrive() {
    let (made, address, (lease, job)) = busy_site().await;
    let home = browse(address, "");
    assert_has(
        &home,
        &["<progress", ">perhaps ", " at most", "node-7", "Made-up &lt;GPU&gt;", "4.194×10<sup>7</sup>"],
    );
    assert_has(&home, &["ψ blew up at &lt;t = 12&gt;", "http-equiv=\"refresh\""]);
    let sweep = link_to(&home, "sweep");
    assert!(!request(address, "GET", &sweep).contains("α = 0.50"));

    made.finish(&lease, &job).await;
    let page = browse(address, &sweep);
    assert_has(&page, &["3 of 5 jobs done", "1 failed", "waiting for a worker", "<svg", "α = 0.50"]);
    assert_has(&page, &["<title>../&lt;script&gt;"]);
    assert!(!page.contains("<script") && !home.contains("<script"));
    assert_has(&request(address, "GET", &link_to(&page, "figure")), &["200 OK", "image/svg+xml", "α = 0.50"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_page_only_reads_and_explains_what_it_cannot_show() {
    let (made, address, _) = busy_site().await;
    assert_has(&request(address, "GET", ""), &["200 OK", "content-security-policy: default-src 'none'"]);
    assert_has(&request(address, "POST", ""), &["405"]);
    assert_has(&request(address, "GET", "sweep?name=%3Cb%3E"), &["404", "no sweep named &quot;&lt;b&gt;"]);
    assert_has(&request(address, "GET", "sweep?name=%00"), &["404"]);
    made.store.close().await;
    assert_has(&request(address, "GET", ""), &["503", "The database cannot be read"]);
}
