//! The [`Head`] of a string literal, which is enough to decide a test such as `mode[0] == 'r'`.

/// The most characters that are kept.
const LENGTH: usize = 7;

/// The first characters of a literal, up to an escape. The zero that ends it counts as one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Head {
    bytes: [u8; LENGTH],
    known: u8,
}

impl Head {
    /// The head of a literal that is spelt so between its quotes. A wide one still has its quotes, and gets none.
    pub fn of(spelling: &str) -> Head {
        let mut head = Head::default();
        let plain = spelling.bytes().chain([0]).take_while(|&byte| byte.is_ascii() && byte != b'\\');
        for (slot, byte) in head.bytes.iter_mut().zip(plain).filter(|_| !spelling.ends_with('"')) {
            (*slot, head.known) = (byte, head.known + 1);
        }
        head
    }

    /// The character at `offset`, if it is known.
    pub fn at(&self, offset: i128) -> Option<u8> {
        self.bytes[..self.known.into()].get(usize::try_from(offset).ok()?).copied()
    }
}
