//! Which addresses Usher may send to, when a user has named the host.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use ipnet::IpNet;

/// IANA's special-purpose ranges that are not globally reachable, and multicast.
const LOCAL_V4: [([u8; 4], u32); 14] = [
    ([0, 0, 0, 0], 8),
    ([10, 0, 0, 0], 8),
    ([100, 64, 0, 0], 10),
    ([127, 0, 0, 0], 8),
    ([169, 254, 0, 0], 16),
    ([172, 16, 0, 0], 12),
    ([192, 0, 0, 0], 24),
    ([192, 0, 2, 0], 24),
    ([192, 88, 99, 0], 24),
    ([192, 168, 0, 0], 16),
    ([198, 18, 0, 0], 15),
    ([198, 51, 100, 0], 24),
    ([203, 0, 113, 0], 24),
    ([224, 0, 0, 0], 3),
];

/// The IPv4 address that a gateway or the system would send to instead: mapped, NAT64 or 6to4.
fn unwrapped(address: IpAddr) -> IpAddr {
    let IpAddr::V6(outer) = address else { return address };
    let inner = |high: u16, low: u16| Ipv4Addr::from_bits(u32::from(high) << 16 | u32::from(low)).into();
    match outer.segments() {
        [0, 0, 0, 0, 0, 0xffff, high, low] | [0x64, 0xff9b, 0, 0, 0, 0, high, low] | [0x2002, high, low, ..] => {
            inner(high, low)
        }
        _ => address,
    }
}

fn is_global_v6(address: Ipv6Addr) -> bool {
    match address.segments() {
        // Teredo and other protocols, and the two ranges for documentation.
        [0x2001, ..0x200 | 0xdb8, ..] | [0x3fff, ..0x1000, ..] => false,
        [first, ..] => first >> 13 == 1,
    }
}

/// Plain HTTP goes only where the operator has allowed it by name.
pub fn permits(allowed: &[IpNet], address: IpAddr, is_tls: bool) -> bool {
    let address = unwrapped(address);
    let is_global = match address {
        IpAddr::V4(own) => {
            !LOCAL_V4.iter().any(|(net, bits)| (own.to_bits() ^ u32::from_be_bytes(*net)) >> (32 - bits) == 0)
        }
        IpAddr::V6(own) => is_global_v6(own),
    };
    allowed.iter().any(|net| net.contains(&address)) || is_global && is_tls
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_global_addresses_pass_and_only_with_tls() {
        let local = "0.0.0.0 10.1.2.3 100.64.0.1 100.127.255.255 127.0.0.1 169.254.0.9 172.16.0.0 172.31.255.255 \
                     192.0.0.8 192.0.2.1 192.168.1.1 198.19.0.1 203.0.113.9 224.0.0.1 255.255.255.255 :: ::1 ::8.8.8.8 \
                     fc00::1 fd12::1 fe80::1 ff02::1 2001::1 2001:db8::1 3fff::1 64:ff9b:1::808:808 ::ffff:0:808:808";
        let global = "1.2.3.4 100.63.255.255 100.128.0.0 172.15.255.255 172.32.0.0 223.255.255.255 2001:200::1 2a00::1";
        for (addresses, expected) in [(local, false), (global, true)] {
            for address in addresses.split_whitespace() {
                let parsed = address.parse().unwrap();
                assert_eq!([true, false].map(|is_tls| permits(&[], parsed, is_tls)), [expected, false], "{address}");
            }
        }
    }

    #[test]
    fn an_address_inside_ipv6_is_judged_as_itself() {
        let mut random = fastrand::Rng::with_seed(1);
        let allowed = ["10.0.0.0/9".parse().unwrap()];
        let mut verdicts = [0; 2];
        for _ in 0..5_000 {
            let bits = random.u32(..);
            let plain = permits(&allowed, Ipv4Addr::from_bits(bits).into(), true);
            let wide = u128::from(bits);
            for outer in [0xffff << 32 | wide, 0x64_ff9b << 96 | wide, 0x2002 << 112 | wide << 80 | 1] {
                assert_eq!(permits(&allowed, Ipv6Addr::from_bits(outer).into(), true), plain, "{outer:x}");
            }
            verdicts[usize::from(plain)] += 1;
        }
        assert!(verdicts.iter().all(|count| *count > 100));
        assert_eq!(["10.1.1.1", "10.200.1.1"].map(|it| permits(&allowed, it.parse().unwrap(), false)), [true, false]);
    }
}
