-- Letters are UTF-8 in hexadecimal, which every encoding of a database can hold.
CREATE TABLE usher_letters (
    letter text PRIMARY KEY,
    lowered text NOT NULL,
    class text NOT NULL
);

-- As for the first functions: a search path that holds nothing that a caller could put first.
SELECT set_config('search_path', format('pg_catalog, %I, pg_temp', current_schema()), true);

DO $migration$
DECLARE
    home text := (current_schemas(false))[2];
BEGIN
    EXECUTE format($sql$
        CREATE FUNCTION %1$I.usher_fold_email(typed text) RETURNS text
        LANGUAGE plpgsql STABLE STRICT SET search_path FROM CURRENT AS $body$
        BEGIN
            IF typed ~ '^[\x01-\x7f]*$' THEN
                RETURN translate(btrim(typed, E' \t\n\x0b\f\r'),
                                 'ABCDEFGHIJKLMNOPQRSTUVWXYZ', 'abcdefghijklmnopqrstuvwxyz');
            END IF;
            RETURN (
                WITH letters AS (
                    SELECT place, code[1] AS letter, coalesce(lowered, code[1]) AS lowered, coalesce(class, '') AS class
                    FROM regexp_matches(encode(convert_to(typed, 'UTF8'), 'hex'), '[0-7].|[cd]...|e.....|f.......', 'g')
                        WITH ORDINALITY AS matched (code, place)
                    LEFT JOIN usher_letters ON letter = code[1]
                ), final_sigmas AS (
                    SELECT place FROM (
                        SELECT place, letter, lag(class) OVER word AS earlier, lead(class, 1, '') OVER word AS later
                        FROM letters WHERE class <> 'ignorable' WINDOW word AS (ORDER BY place)
                    ) neighbours WHERE letter = 'cea3' AND earlier = 'cased' AND later <> 'cased'
                )
                SELECT convert_from(decode(string_agg(
                    CASE WHEN place IN (SELECT place FROM final_sigmas) THEN 'cf82' ELSE lowered END, '' ORDER BY place
                ), 'hex'), 'UTF8')
                FROM letters
                WHERE place BETWEEN (SELECT min(place) FROM letters WHERE class <> 'space')
                                AND (SELECT max(place) FROM letters WHERE class <> 'space'));
        END
        $body$;

        CREATE OR REPLACE FUNCTION %1$I.usher_holds(place text, wanted text) RETURNS boolean
        LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $body$
            WITH asked AS MATERIALIZED (
                SELECT current_setting('usher.subject', true) AS handle,
                       usher_fold_email(current_setting('usher.subject', true)) AS email,
                       (SELECT id FROM orgs WHERE key = current_setting('usher.org', true)) AS org_id,
                       (extract(epoch FROM statement_timestamp()) * 1000)::bigint AS at
            ), subject AS (
                SELECT m.* FROM members m, asked a
                WHERE m.org_id = a.org_id AND (
                    m.id = a.handle OR m.status <> 'archived' AND (
                        m.external_id = a.handle OR m.email_confirmed AND m.email = a.email))
                ORDER BY m.id = a.handle DESC, m.external_id IS NOT DISTINCT FROM a.handle DESC
                LIMIT 1
            )
            SELECT EXISTS (
                SELECT FROM asked a, subject s
                JOIN member_profiles mp ON mp.id = s.id
                JOIN profile_permissions p ON p.org_id = s.org_id AND p.profile = mp.profile AND p.permission = wanted
                WHERE s.status = 'active' AND NOT s.account_disabled
                  AND (s.expires_at IS NULL OR s.expires_at > a.at)
                  AND (p.ends_at IS NULL OR p.ends_at > a.at)
                  AND CASE WHEN place = '' THEN p.space = '' ELSE p.space IN (place, '*') AND EXISTS (
                      SELECT FROM spaces WHERE id = s.org_id || '/' || place AND NOT deleted) END)
        $body$;

        REVOKE EXECUTE ON FUNCTION %1$I.usher_fold_email FROM PUBLIC;
    $sql$, home);
    PERFORM set_config('search_path', format('%I', home), true);
END
$migration$;
