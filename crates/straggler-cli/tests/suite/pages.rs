//! The pages of `analyze`, `run` and `reproduce`, as a browser shows them.

use crate::helpers::Folder;
use assert_cmd::Command;
use serde_json::Value;
use std::time::Duration;

/// Reports on the page in its frame. The page itself may run no script.
const INSPECTOR: &str = r#"<!DOCTYPE html>
<iframe src="page.html" width="1100" height="900"></iframe><script>
onload = () => {
  const page = frames[0].document, all = query => [...page.querySelectorAll(query)];
  const sticksOut = text => {
    const inner = text.getBoundingClientRect(), outer = text.closest("svg").getBoundingClientRect();
    return inner.left < outer.left || inner.right > outer.right || inner.bottom > outer.bottom;
  };
  document.body.textContent = encodeURIComponent(JSON.stringify({
    text: page.body.innerText,
    charts: all("svg").map(svg => svg.querySelector("text").textContent.trim()),
    empty: all("svg").filter(svg => !svg.querySelector(
      "polyline[stroke='#0072B2'], circle[fill='#0072B2']")).length,
    marked: all("circle[fill='#D55E00']").length,
    clipped: all("svg text").filter(sticksOut).length,
    foreign: all("script, img, [src], [href]:not([href^='data:'], [href^='#'])").length,
    links: all("nav a").length,
    dangling: all("nav a").filter(link => !page.querySelector(link.hash)).length,
  })).replaceAll("%", "\\u00");
};
</script>"#;

/// Runs a command with `--html`, checks what all pages must meet, and returns the report.
fn inspect(folder: &Folder, line: &str, most_bytes: usize) -> Value {
    folder.text(&format!("{line} --html page.html"));
    assert!(folder.read("page.html").len() < most_bytes);
    folder.write("inspector.html", INSPECTOR);
    let browser = Command::new("chromium")
        .args(["--headless", "--no-sandbox", "--allow-file-access-from-files", "--dump-dom"])
        .args(["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"])
        .arg(format!("--user-data-dir={}", folder.path("profile").display()))
        .arg(folder.path("inspector.html"))
        .timeout(Duration::from_secs(120))
        .assert()
        .success();
    let dom = String::from_utf8_lossy(&browser.get_output().stdout);
    let body = dom.split_once("<body>").unwrap().1.split_once("</body>").unwrap().0;
    let json: String = serde_json::from_str(&format!("\"{}\"", body.trim())).unwrap();
    let report: Value = serde_json::from_str(&json).unwrap();
    for fault in ["empty", "clipped", "foreign", "dangling"] {
        assert_eq!(report[fault], 0, "{fault} in {report}");
    }
    report
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_of_an_analysis_draws_its_charts_and_keeps_names_as_text() {
    let folder = Folder::new();
    folder.write(
        "t.csv",
        "id,lp,time,cause\n1,<script>,0,\n2,=1+1,1,1\n3,</text><img src=x>,2,2\n4,idle,1.5,\n",
    );
    let page = inspect(&folder, "analyze --trace t.csv --event-cost 1us", 300_000);
    let charts =
        ["Speedup against processors", "Parallelism over simulated time", "Space-time diagram"];
    assert_eq!(page["charts"], Value::from(charts.to_vec()));
    assert_eq!(page["marked"], 3);
    for name in ["LP <script>", "LP =1+1", "LP </text><img src=x>"] {
        assert!(page["text"].as_str().unwrap().contains(name), "{name} in {page}");
    }
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_of_a_run_shows_its_progress_and_its_culprits() {
    let page = inspect(
        &Folder::new(),
        "run phold --lps 64 --lookahead 0 --until 2000 --virtual 8",
        300_000,
    );
    let charts = ["Global virtual time", "Efficiency", "Memory of pending events and history"];
    assert_eq!(page["charts"].as_array().unwrap()[..3], charts);
    assert!(page["text"].as_str().unwrap().contains("Events undone"));
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_of_the_papers_lists_every_plot_in_its_contents() {
    let page = inspect(&Folder::new(), "reproduce --quick", 1_000_000);
    let (papers, tables) = (5, 2);
    assert_eq!(page["links"], papers + tables + page["charts"].as_array().unwrap().len());
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_of_an_experiment_plots_each_figure() {
    for grid in ["", "--vary temperature=1.5,2,2.5 --vary warmup=0,20"] {
        let line = format!("experiment ising --side 4 --until 30 {grid}");
        let page = inspect(&Folder::new(), &line, 100_000);
        let charts = page["charts"].as_array().unwrap();
        assert!(charts.len() == 2 && charts[1].as_str().unwrap().contains("energy"), "{page}");
    }
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_of_a_network_shows_completion_times_links_and_queues() {
    let folder = Folder::new();
    folder.text("generate leaf-spine --output fabric");
    folder.text("generate incast fabric --bytes 9kB --output flows");
    let page = inspect(&folder, "run network fabric --flows flows", 300_000);
    let charts = [
        "Completion time, by flow size",
        "Slowdown, by flow size",
        "Link use",
        "The longest queues",
    ];
    assert_eq!(page["charts"].as_array().unwrap()[..4], charts);
}
