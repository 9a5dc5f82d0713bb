//! How a program reports, on the board or on the host.

/// What the program tells whoever runs it.
pub enum Event<'a> {
    Start,
    /// Work of the kind with this number has ended.
    #[cfg_attr(not(target_os = "none"), allow(dead_code))]
    End(usize),
    Line(core::fmt::Arguments<'a>),
}

#[cfg(not(target_os = "none"))]
pub fn print(event: Event) {
    if let Event::Line(line) = event {
        println!("{line}");
    }
}
