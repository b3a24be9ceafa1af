//! The details in which TCP by the RFCs differs from TCP like ns-3's.

#[derive(Debug)]
pub(in crate::network) struct TcpRules {
    /// The timeout until a round trip has been measured, unless another is given (RFC 6298, 2.1).
    pub first_timeout: u64,
    /// Whether the least timeout is a margin above the round trip, as in Linux. A mere floor leaves no
    /// margin on a long and steady path.
    pub has_timeout_margin: bool,
    /// The least timeout lasts at least as long as the path takes to transmit so many full packets. A SYN
    /// is short, so on slow links its round trip says little about a segment's.
    pub least_timeout_packets: f64,
    /// After more repeats of its SYN than this, a flow starts with a window of one segment (RFC 6928, 2).
    pub most_syn_repeats: u32,
    /// Duplicates count again after a timeout once so many new segments are acknowledged (RFC 6582, 4).
    pub segments_to_end_timeout: u32,
    /// Whether the marks and losses of one window of data share one cut (RFC 8257, 3.5).
    pub cuts_once_a_window: bool,
    /// Whether a cut restarts the count toward the next growth (RFC 5681, 3.1).
    pub cut_restarts_growth: bool,
    /// The most segments that one ACK adds to that count (RFC 3465, 2.2).
    pub most_counted_segments: u32,
    /// Whether a window grows even while the flow does not fill it, against RFC 7661.
    pub grows_unused_window: bool,
    /// A mark never cuts the window below this. Below one segment the flow pauses (RFC 3168, 6.1.2).
    pub least_window: f64,
    /// For DCTCP's cuts and estimates, a window of data ends once so many later segments are acknowledged.
    /// One is enough to lock two equal flows into unequal shares.
    pub segments_past_window: u32,
}

impl TcpRules {
    pub const RFC: Self = Self {
        first_timeout: 1_000_000_000,
        has_timeout_margin: true,
        least_timeout_packets: 2.0,
        most_syn_repeats: 1,
        segments_to_end_timeout: 1,
        cuts_once_a_window: true,
        cut_restarts_growth: true,
        most_counted_segments: 2,
        grows_unused_window: false,
        least_window: 2.0,
        segments_past_window: 0,
    };

    pub const NS_3: Self = Self {
        first_timeout: 0,
        has_timeout_margin: false,
        least_timeout_packets: 0.0,
        most_syn_repeats: u32::MAX,
        segments_to_end_timeout: 0,
        cuts_once_a_window: false,
        cut_restarts_growth: false,
        most_counted_segments: u32::MAX,
        grows_unused_window: true,
        least_window: 0.0,
        segments_past_window: 1,
    };
}
