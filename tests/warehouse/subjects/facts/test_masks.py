"""What is masked in a verbatim, and what stays."""

import polars as pl
import pytest

from warehouse.subjects.facts.masks import MAIL, PHONE, VIN, masked_column

PHONES = (
    *("06 12 34 56 78", "0612345678", "06.12.34.56.78", "01-45-67-89-10", "06/12/34/56/78"),
    *("+33 6 12 34 56 78", "+33612345678", "+33 (0)6 12 34 56 78", "0033 6 12 34 56 78"),
    *("06\xa012\xa034\xa056\xa078", "0800 123 456", "13812345678", "138 1234 5678"),
    *("138-1234-5678", "+86 138 1234 5678", "8613812345678", "010-62345678", "(021) 6234 5678"),
    *(
        "0755-8234567",
        "１３８１２３４５６７８",
        "＋８６　１３８－１２３４－５６７８",
        "400-820-8820",
    ),
    *("(415) 555-0132", "415-555-0132", "415.555.0132", "1-800-555-0199", "+1 415 555 0132"),
    *("+44 20 7946 0958", "+49 (0) 30 12345678", "0044 20 7946 0958", "004915112345678"),
    *("(+33) 6 12 34 56 78", "(+49) 30 12345678", "(+86)13812345678"),
    *("021-12345678", "010 12345678", "07700 900123", "0171 1234567", "089/12345678"),
)
MAILS = ("jean.dupont@garage-martin.fr", "li_wei+sav@example.com.cn", "ＷＡＮＧ＠ｑｑ．ｃｏｍ")
MAILS += ("13812345678@163.com", "rené@société.fr")
VINS = ("VF1RFB00X12345678", "vf1rfb00x12345678", "1HGCM82633A004352", "LSVAU2180N2183294")
VINS += ("VF1 RFB00X 12345678", "VF1-RFB00X-12345678", "ＬＳＶＡＵ２１８０Ｎ２１８３２９４")
VINS += ("5YJ3E1EA7KF31700A", "VF1RFB00X 12345678")
SECRETS = [(PHONE, one) for one in PHONES] + [(MAIL, one) for one in MAILS]
SECRETS += [(VIN, one) for one in VINS]
KEPT = (
    *("8200123456", "260101234R", "90981-13043", "5G1 941 005 A", "63117419620", "A2059067303"),
    *("2024-03-15", "15/03/2024", "05.03.2024", "2024年3月15日", "20240315", "05/03/24 10:30"),
    *("05.03.2024 10.30", "01-02-2024 08:15", "2024-03-15 10:30:00", "03/2024 - 05/2024"),
    *("P0A80", "B2575-04", "U0100 U0101 U0140", "DTC 9A1B13", "0x80041234", "123456 km"),
    *("123 456 km", "45,000 miles", "里程１２３４５６公里", "+12 V", "+12.5 13.2 14.1 V"),
    *("12345678901234567", "ELECTROLUMINESCENT", "2 @ 12.5 V", "lot 2024 0315", "SW 01.02.03"),
    *("cell 12.5 13.2 14.1 V", "tel le 2024-03-15", "tel 15.03.2024", "VIN not read 2024-03-15"),
)
AROUND = ("{}", "call {} today", "Client ({}), merci.", "请联系{}确认", "a:{}. 2 lamps", "{}\nok")


def masked(*texts, vin=None):
    return masked_column(
        pl.Series(texts, dtype=pl.String), pl.Series([vin] * len(texts), dtype=pl.String)
    ).to_list()


@pytest.mark.parametrize(("mask", "secret"), SECRETS)
def test_a_secret_is_masked_and_the_words_around_it_stay(mask, secret):
    found = masked(*(words.format(secret) for words in AROUND))
    assert found == [words.format(mask) for words in AROUND]


@pytest.mark.parametrize("figure", KEPT)
def test_part_numbers_dates_codes_and_odometers_stay(figure):
    texts = [words.format(figure) for words in AROUND]
    assert masked(*texts) == texts


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Tel: 4155550132, part 4155550132", "Tel: [PHONE], part 4155550132"),
        ("电话62345678，里程62345", "电话[PHONE]，里程62345"),
        ("tel0612345678 VINVF1RFB00X12345678", "tel[PHONE] VIN[VIN]"),
        ("0612345678/0698765432 ou 0612345678-0698765432", "[PHONE]/[PHONE] ou [PHONE]-[PHONE]"),
        ("06 12 34 56 78 45000 km", "[PHONE] 45000 km"),
        ("+33 6 12 34 56 78 45000 km", "[PHONE] 45000 km"),
        ("+44 20 7946 0958 2024-03-15", "[PHONE] 2024-03-15"),
        ("+49 30 123456 45000 km", "[PHONE] 45000 km"),
        ("45000 06 12 34 56 78", "45000 [PHONE]"),
        ("P0A80 13812345678 a@b.cn LSVAU2180N2183294", "P0A80 [PHONE] [MAIL] [VIN]"),
        ("VIN: WVW ZZZ 1JZ 3W 386752, dark", "VIN: [VIN], dark"),
        ("n°VF1RFB00X12345678le 3 mai", "n°[VIN]le 3 mai"),
        ("WVWZZZ1JZXW000001WVWZZZ1JZXW000002", "[VIN][VIN]"),
        ("Tel. 415/5550132, phone\n4155550132", "Tel. [PHONE], phone\n[PHONE]"),
        ("tel 15/03/2024, 03/2024 0320 123456 km", "tel 15/03/2024, 03/2024 0320 123456 km"),
        (None, None),
    ],
)
def test_neighbours(text, expected):
    assert masked(text) == [expected]


def test_a_claims_own_serial_number_is_masked_whatever_its_form():
    texts = ("unit sn-20x7 dead", "SN 20X7", "ＳＮ２０Ｘ７坏了", "SN20X77", "no number")
    expected = ["unit [VIN] dead", "[VIN]", "[VIN]坏了", "SN20X77", "no number"]
    assert masked(*texts, vin="SN20X7") == expected
    assert masked("x_vf1 rfb 00x1 2345678y", vin="VF1RFB00X12345678") == ["x_[VIN]y"]
